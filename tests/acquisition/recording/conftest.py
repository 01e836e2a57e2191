import pytest
from nidaqmx.errors import DaqNotFoundError

from tests.acquisition.recording.ni_stand_in import Driver


@pytest.fixture(autouse=True)
def no_driver(monkeypatch):
    """The tests never reach a real device, even on a computer that has one."""

    def missing(*_):
        raise DaqNotFoundError("Could not find an installation of NI-DAQmx.")

    monkeypatch.setattr("nidaqmx.utils._select_interpreter", missing)


@pytest.fixture
def driver(monkeypatch, no_driver):
    """The stand-in driver. However the test ends its run, the device must be free afterwards."""
    stand_in = Driver()
    interpreter = stand_in.interpreter()
    monkeypatch.setattr("nidaqmx.utils._select_interpreter", lambda *_: interpreter)
    yield stand_in
    assert (stand_in.tasks, stand_in.running) == (0, False)
    interpreter.reset_device.assert_not_called()


@pytest.fixture
def out(tmp_path):
    return tmp_path / "run.h5"
