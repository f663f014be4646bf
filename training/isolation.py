"""Lending training the process's random generators and torch settings, and giving them back."""

import random
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np
import scipy.linalg  # noqa: F401 - the kernels' BLAS, which must be loaded to be limited
import torch
from threadpoolctl import threadpool_limits
from torch.distributions import Distribution

from boarding_env.errors import InputError

_ONE_AT_A_TIME = threading.RLock()  # SB3 draws from the global generators


@contextmanager
def isolated(device: str) -> Iterator[None]:
    """On one thread: the networks are too small to gain from more, and a seed gives one result."""
    with _ONE_AT_A_TIME, ExitStack() as undo:
        on_gpu = torch.device(device).type == "cuda"
        undo.enter_context(torch.random.fork_rng(devices=None if on_gpu else []))
        undo.callback(random.setstate, random.getstate())
        undo.callback(np.random.set_state, np.random.get_state())

        cudnn = torch.backends.cudnn  # SB3's seeding changes these two
        undo.callback(setattr, cudnn, "deterministic", cudnn.deterministic)
        undo.callback(setattr, cudnn, "benchmark", cudnn.benchmark)

        undo.enter_context(torch.enable_grad())
        undo.callback(torch.set_default_dtype, torch.get_default_dtype())
        torch.set_default_dtype(torch.float32)

        undo.callback(torch.set_num_threads, torch.get_num_threads())
        torch.set_num_threads(1)
        undo.enter_context(threadpool_limits(1, "blas"))

        undo.callback(Distribution.set_default_validate_args, Distribution._validate_args)
        Distribution.set_default_validate_args(False)

        flushes_denormals = sys.float_info.min / 2 == 0  # torch has no getter
        undo.callback(torch.set_flush_denormal, flushes_denormals)
        torch.set_flush_denormal(True)  # a sharp policy's gradients are full of them
        yield


def check_device(device: str) -> None:
    """Refuse a device that torch does not know, or cannot use here."""
    try:
        torch.zeros(1, device=device).item()
    except Exception as error:  # torch raises another kind for each missing back end
        cause = str(error).splitlines()[0][:100]
        raise InputError(f"--device {device}: {cause}. Use cpu.") from None
