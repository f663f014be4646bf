"""Lending training the process's random generators and torch settings, and giving them back."""

import random
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np
import torch
from torch.distributions import Distribution

from boarding_env.errors import InputError

_ONE_AT_A_TIME = threading.RLock()  # SB3 draws from the global generators


@contextmanager
def isolated(device: str) -> Iterator[None]:
    """On one thread: the networks are too small to gain from more, and a seed gives one result."""
    with _ONE_AT_A_TIME, ExitStack() as undo:
        on_gpu, cudnn = torch.device(device).type == "cuda", torch.backends.cudnn
        undo.enter_context(torch.random.fork_rng(devices=None if on_gpu else []))
        undo.enter_context(torch.enable_grad())
        undo.callback(random.setstate, random.getstate())
        undo.callback(np.random.set_state, np.random.get_state())
        undo.callback(setattr, cudnn, "deterministic", cudnn.deterministic)
        undo.callback(setattr, cudnn, "benchmark", cudnn.benchmark)
        undo.callback(torch.set_default_dtype, torch.get_default_dtype())
        undo.callback(torch.set_num_threads, torch.get_num_threads())
        undo.callback(Distribution.set_default_validate_args, Distribution._validate_args)
        undo.callback(torch.set_flush_denormal, sys.float_info.min / 2 == 0)  # it has no getter
        torch.set_default_dtype(torch.float32)
        torch.set_num_threads(1)
        Distribution.set_default_validate_args(False)
        torch.set_flush_denormal(True)  # a sharp policy's gradients are full of them
        yield


def check_device(device: str) -> None:
    try:
        torch.zeros(1, device=device).item()
    except Exception as error:  # torch raises another kind for each missing back end
        raise InputError(
            f"--device {device}: {str(error).splitlines()[0][:100]}. Use cpu."
        ) from None
