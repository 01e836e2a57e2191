import pytest

from examples.command import run
from examples.heat_front import Tube


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--wall-mm", "nan"], "wall_mm is nan"),
        (["--wall-mm", "thin"], "invalid float value: 'thin'"),
        (["--out", "missing/front.png"], "cannot be saved as missing/front.png"),
        (["--out", "front.doc"], "'doc' is not supported"),
    ],
)
def test_a_bad_option_ends_with_status_two_and_its_cause(arguments, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit) as stop:
        run(Tube, lambda tube, figure: None, "front.png", arguments)
    assert stop.value.code == 2
    assert cause in capsys.readouterr().err
