import dataclasses
import pickle

import numpy as np
import pytest
import torch
from torch.utils.data import Dataset, TensorDataset

from skaccel.exceptions import CacheWarning
from skaccel.nn._state import DEVICE, choose_device, restore_module
from skaccel.nn._training import Recipe, train, warmup_cosine

CPU = torch.device("cpu")
X = torch.randn(50, 3, generator=torch.Generator().manual_seed(0))
Y = X @ torch.tensor([[1.0], [-2.0], [0.5]])
RECIPE = Recipe(torch.nn.MSELoss, torch.optim.Adam, 0.05, max_epochs=6, batch_size=8)


def linear():
    return torch.nn.Linear(3, 1)


def with_dropout():
    return torch.nn.Sequential(torch.nn.Linear(3, 8), torch.nn.Dropout(0.2), torch.nn.Linear(8, 1))


def run(build=linear, samples=None, validation=None, checkpoint=None, verbose=0, **changes):
    return train(
        build,
        samples or TensorDataset(X, Y),
        dataclasses.replace(RECIPE, **changes),
        seed=1,
        device=CPU,
        owner="Model",
        validation=validation,
        checkpoint=checkpoint,
        verbose=verbose,
    )


class Interrupted(Dataset):
    def __init__(self, reads):
        self.reads = reads

    def __len__(self):
        return len(X)

    def __getitem__(self, index):
        self.reads -= 1
        if self.reads < 0:
            raise KeyboardInterrupt
        return X[index], Y[index]


def test_it_learns_and_leaves_torch_as_it_was():
    state, threads = torch.get_rng_state(), torch.get_num_threads()
    with torch.no_grad():
        weights, history = run(max_epochs=25)
    module = restore_module(linear, weights, CPU)
    torch.testing.assert_close(module(X), Y, atol=0.01, rtol=0)
    assert torch.equal(torch.get_rng_state(), state)
    assert torch.get_num_threads() == threads
    assert b"skaccel" not in pickle.dumps((weights, history))


def test_chunks_add_up_to_the_whole_batch():
    whole, chunked = run(optimizer=torch.optim.SGD), run(optimizer=torch.optim.SGD, chunk_size=3)
    torch.testing.assert_close(whole, chunked, atol=1e-5, rtol=1e-4)


@pytest.mark.parametrize("chunk_size", [None, 7])
def test_a_weight_counts_as_so_many_copies(chunk_size):
    copies = np.random.default_rng(0).integers(0, 4, len(X))
    rows = np.repeat(np.arange(len(X)), copies)
    recipe = dataclasses.replace(RECIPE, batch_size=200, chunk_size=chunk_size)
    settings = {"seed": 1, "device": CPU, "owner": "Model"}
    once, repeated = TensorDataset(X, Y**2), TensorDataset(X[rows], Y[rows] ** 2)
    weights = {"sample_weight": 5000.0 * copies, "validation_weight": 0.1 * copies}
    torch.testing.assert_close(
        train(linear, once, recipe, validation=once, **weights, **settings),
        train(linear, repeated, recipe, validation=repeated, **settings),
        atol=1e-5,
        rtol=1e-5,
    )


def test_weights_hold_in_batches_of_one():
    samples = TensorDataset(torch.zeros(4, 3), torch.tensor([[0.0], [0.0], [1.0], [1.0]]))
    recipe = Recipe(
        torch.nn.MSELoss, torch.optim.SGD, 0.05, 40, 1, schedule=warmup_cosine(0, 40, 1)
    )
    weights, _ = train(
        linear, samples, recipe, seed=1, device=CPU, owner="", sample_weight=np.array([1, 1, 9, 9])
    )
    assert weights["tensors"]["bias"].item() == pytest.approx(0.9, abs=0.02)


def test_an_interrupted_run_resumes_to_the_same_weights(tmp_path):
    settings = {"validation": TensorDataset(X, Y), "schedule": warmup_cosine(1, 6, 0.1)}
    with pytest.raises(KeyboardInterrupt):
        run(with_dropout, Interrupted(170), checkpoint=tmp_path / "run.pt", **settings)
    # Three epochs were saved, and these reads are enough for only three more.
    resumed = run(with_dropout, Interrupted(150), checkpoint=tmp_path / "run.pt", **settings)
    torch.testing.assert_close(resumed, run(with_dropout, **settings), atol=0, rtol=0)


def test_a_damaged_checkpoint_starts_afresh(tmp_path):
    (tmp_path / "run.pt").write_bytes(b"half a file")
    with pytest.warns(CacheWarning, match="starts afresh"):
        torch.testing.assert_close(run(checkpoint=tmp_path / "run.pt"), run())


def test_early_stopping_keeps_the_best_epoch(tmp_path):
    settings = {"validation": TensorDataset(X, -Y), "patience": 2, "checkpoint": tmp_path / "a.pt"}
    weights, history = run(**settings)
    assert len(history) == 3
    torch.testing.assert_close(weights, run(max_epochs=1)[0])
    torch.testing.assert_close(run(samples=Interrupted(0), **settings), (weights, history))


@pytest.mark.parametrize("lr", [2.0, 1e20])
def test_a_diverging_loss_is_an_error(lr):
    with pytest.raises(ValueError, match=r"Model diverged in epoch 1.*Lower learning_rate"):
        run(optimizer=torch.optim.SGD, lr=lr)


def test_the_schedule_warms_up_and_decays():
    factor = warmup_cosine(1, 31, 0.1)
    assert [factor(e) for e in (0, 0.5, 1, 16, 31)] == pytest.approx([0.1, 0.55, 1, 0.5, 0])


def test_progress_shows_only_when_asked(capsys):
    run()
    assert capsys.readouterr() == ("", "")
    run(verbose=1)
    assert "42/42" in capsys.readouterr().err


def test_devices_and_formats_are_checked():
    assert not DEVICE.accepts("gpu")
    with pytest.raises(ValueError, match="'cuda:99' is not available"):
        choose_device("cuda:99")
    with pytest.raises(ValueError, match="format 99"):
        restore_module(linear, {"format": 99}, CPU)
