"""Which precision a network trains in. Weights, the optimiser and predictions stay in float32."""

import torch

from paineeg.models.runtime import Runtime


def cpu_has_bfloat16() -> bool:
    """Only with instructions for it, and oneDNN to use them: emulated, it is the slower."""
    flags = torch.cpu.get_capabilities()
    return bool(
        (flags.get("avx512_bf16") or flags.get("amx_bf16"))
        and torch.backends.cpu.get_cpu_capability() == "AVX512"
        and torch.backends.mkldnn.is_available()
        and torch.backends.mkldnn.enabled
        and torch.ops.mkldnn._is_mkldnn_bf16_supported()
    )


def training_precision(runtime: Runtime, reduce_on_cpu: bool = False) -> str:
    if runtime.device != "cuda":
        return "bfloat16" if reduce_on_cpu and cpu_has_bfloat16() else "float32"
    if not runtime.mixed_precision:
        return "float32"
    return "bfloat16" if torch.cuda.is_bf16_supported(including_emulation=False) else "float16"
