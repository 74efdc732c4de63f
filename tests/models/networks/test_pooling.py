import pytest
import torch
from torch.nn import functional
from torch.testing import assert_close

from paineeg.models.networks.pooling import pool_rectify_drop


@pytest.mark.parametrize("dtype", [torch.float32, torch.bfloat16])
@pytest.mark.parametrize("share", [0, 0.5])
@pytest.mark.parametrize(("pool", "time"), [(2, 12), (2, 13), (4, 8), (4, 11)])
def test_outputs_and_gradients_equal_torchs_layers(pool, time, share, dtype):
    torch.manual_seed(0)
    # Whole numbers make ties, which bfloat16 makes too.
    x = torch.randint(-3, 4, (time, 5, 7)).to(dtype).requires_grad_()
    found = pool_rectify_drop(x, pool, share)
    expected = functional.max_pool1d(x.permute(1, 2, 0), pool).permute(2, 0, 1).relu()
    if share:
        expected = expected * (found > 0) / (1 - share)
    upstream = torch.randn_like(found)
    both = [(y, *torch.autograd.grad(y, x, upstream)) for y in (found, expected)]
    assert_close(*both, atol=0, rtol=0)
    assert found.count_nonzero() > found.numel() / 5


@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_dropout_drops_its_share_and_keeps_the_mean(share):
    torch.manual_seed(0)
    kept = pool_rectify_drop(torch.ones(100_002, 1, 8), 2, share)[:, 0]
    assert_close((kept == 0).float().mean(dim=0), torch.full([8], share), atol=0.01, rtol=0)
    assert kept.mean() == pytest.approx(1, abs=0.02)
