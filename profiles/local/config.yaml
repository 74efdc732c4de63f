# One machine, all its cores. To train on its GPU, add:
#   --set-resources train_network:gpu=1 --resources gpu=1
cores: all
