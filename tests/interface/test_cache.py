"""A run with a cache goes on from where it was, and never uses what is not its own."""

import os
import pickle

import pytest

import uvpole
from uvpole.parallel import checkpoints
from uvpole.theory.diagrams import amplitudes


@pytest.fixture
def tasks(monkeypatch):
    """Count the tasks, and interrupt the run before the one whose number is in `tasks.stop`."""
    original = amplitudes._poles_of

    def counted(request, graphs):
        if counted.done == counted.stop:
            raise KeyboardInterrupt
        counted.done += 1
        return original(request, graphs)

    counted.done, counted.stop = 0, None
    monkeypatch.setattr(amplitudes, "_poles_of", counted)
    return counted


def beta(model=None, **options):
    return str((model or uvpole.load("yukawa")).beta(jobs=1, **options))


def test_an_interrupted_run_goes_on(tasks, tmp_path):
    expected, whole = beta(), tasks.done
    tasks.done, tasks.stop = 0, 3
    with pytest.raises(KeyboardInterrupt):
        beta(cache=tmp_path)
    tasks.stop = None
    assert (beta(cache=tmp_path), tasks.done) == (expected, whole)
    assert (beta(cache=tmp_path), tasks.done) == (expected, whole)


def test_another_model_or_version_is_never_used(tasks, tmp_path, monkeypatch):
    first, whole = beta(cache=tmp_path), tasks.done
    other = uvpole.loads(uvpole.examples("yukawa").replace("lam/24", "lam/12"))
    assert beta(other, cache=tmp_path) == beta(other) != first
    monkeypatch.setattr(checkpoints, "_source_hash", lambda: b"another")
    tasks.done = 0
    assert (beta(cache=tmp_path), tasks.done) == (first, whole)


class Call:
    def __init__(self, path):
        self.path = str(path)

    def __reduce__(self):
        return os.mkdir, (self.path,)


def test_damaged_files_are_computed_again_and_never_run(tasks, tmp_path):
    folder = tmp_path / "cache"
    expected = beta(cache=folder)
    short, swapped, foreign, kept, *_ = sorted(folder.iterdir())
    short.write_bytes(short.read_bytes()[:-5])
    swapped.write_bytes(kept.read_bytes())
    content = pickle.dumps(Call(tmp_path / "made"))
    foreign.write_bytes(checkpoints._seal(foreign, content) + content)
    tasks.done = 0
    assert (beta(cache=folder), tasks.done) == (expected, 3)
    assert not (tmp_path / "made").exists()


def test_the_command(command, tmp_path):
    text = "1/(l1^2*l2^2*(l1+l2+p)^2) + slash(l1)*l1.q/(l1^4*l2^2*(l1+l2)^2 *(l2^2 - m^2))"
    arguments = "integral", text, "--loop", "l1,l2"
    outputs = [command(*arguments, *more).out for more in ([], *[["--cache", tmp_path]] * 2)]
    assert len(set(outputs)) == 1 and len(list(tmp_path.iterdir())) == 2
    (tmp_path / "file").touch()
    assert "cannot write to the cache" in command("beta", "qed", "--cache", tmp_path / "file").err
