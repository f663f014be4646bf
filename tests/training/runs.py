"""Looking into run folders."""

import csv
from pathlib import Path

import safetensors.torch

from tests.commands import ROOT

FORMER_AIRLINE = ROOT / "tests/release/inputs/former-airline.toml"


def table(path):
    with Path(path).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def learned(folder):
    tensors = safetensors.torch.load_file(f"{folder}/checkpoint.safetensors")
    return {name: tensor for name, tensor in tensors.items() if name != "curve"}


def steps_saved(folder):
    return int(learned(folder)["steps"]) if Path(folder, "checkpoint.safetensors").exists() else 0
