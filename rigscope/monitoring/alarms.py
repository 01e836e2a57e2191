"""Running the user's commands, once for an alarm however often it is reported and whatever restarts come between."""

import os
import shlex
import shutil
import subprocess
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from os import PathLike
from pathlib import Path

from rigscope.core.errors import InputError, RigscopeError
from rigscope.diagnostics.results import State
from rigscope.monitoring.folder import Folder, read_json, write_json
from rigscope.monitoring.log import Log

Command = str | PathLike[str] | Sequence[str | PathLike[str]]

CALM_SNAPSHOTS = 50  # far more than a fault near its threshold stays hidden for
COMMAND_PATIENCE_S = 30.0

_OWN_GROUP = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)


def command_words(command: Command | None) -> tuple[str, ...]:
    """A program and its arguments. It is looked for now, since an alarm is too late to find that it is missing."""
    if command is None:
        return ()
    if not isinstance(command, str | PathLike):
        words = [os.fspath(word) for word in command]
    elif not isinstance(command, str) or shutil.which(command):
        words = [os.fspath(command)]
    else:
        try:
            # A backslash is part of a path on Windows.
            words = shlex.split(command.replace("\\", "\\\\") if os.sep == "\\" else command)
        except ValueError as error:
            raise InputError(f"Cannot read the command {command!r}: {error}. Check its quotes.") from error
    if not words or (program := shutil.which(words[0])) is None:
        raise InputError(
            f"The command {command!r} starts with no program that can be run. No shell reads it, so give a program "
            'and its arguments, such as "python stop_rig.py".'
        )
    return (str(Path(program).absolute()), *words[1:])


class Alarms:
    """An alarm stands in alarm.json until the user deletes that, or the machine has long been normal."""

    def __init__(self, folder: Folder, log: Log, on_alarm: Sequence[str], on_act_now: Sequence[str]) -> None:
        self._folder, self._log = folder, log
        self._on_alarm, self._on_act_now = on_alarm, on_act_now
        self._lock = threading.Lock()
        self._unsaved: dict[str, str] = {}
        self._calm = 0
        self._logged: list[threading.Event] = []
        self.about: Mapping[str, str] = {}
        if standing := read_json(folder.alarm):
            log.warn(f"The alarm of {standing.get('time')} stands. To be told of another, delete {folder.alarm}.")

    def sound(self, state: State, cause: str, time: datetime, file: Path | None) -> bool:
        """Report trouble. Returns whether it is news: a new alarm, or one that has become urgent."""
        with self._lock:
            self._calm, standing = 0, self._unsaved or read_json(self._folder.alarm)
            commands = [] if standing else [self._on_alarm]
            if state == "act now" and standing.get("state") != "act now":
                commands.append(self._on_act_now)
            if not commands:
                return False
            facts = {"state": state, "cause": cause, "time": time.isoformat(), "file": str(file or "")}
            # The command goes first: a kill here may repeat it, but can never swallow it.
            for words in filter(None, commands):
                self._run(words, facts)
            self._unsaved = facts
            with suppress(RigscopeError):  # a full disk
                write_json(self._folder.alarm, facts)
                self._unsaved = {}
            self._log.forget()
            self._log.warn(f"ALARM ({state}): {cause}.")
            return True

    def announce_blindness(self, reason: str) -> None:
        """Tell the user that the machine is not being watched. No alarm stands for it, so a real one is still news."""
        if self._on_alarm:
            now = datetime.now(UTC).isoformat()
            self._run(self._on_alarm, {"state": "watch", "cause": reason, "time": now, "file": "", "blind": "1"})

    def count_snapshot(self, *, calm: bool) -> None:
        """Note whether a snapshot of the running machine was normal."""
        with self._lock:
            self._calm = self._calm + 1 if calm else 0
            if self._calm == CALM_SNAPSHOTS and (self._unsaved or self._folder.alarm.exists()):
                self._unsaved = {}
                with suppress(OSError):
                    self._folder.alarm.unlink()
                self._log.note(f"The alarm is over, after {CALM_SNAPSHOTS} normal snapshots in a row.")

    def wait(self) -> None:
        """Give the commands time to end. One that takes longer is left to run."""
        for logged in self._logged:
            logged.wait()

    def _run(self, words: Sequence[str], facts: Mapping[str, str]) -> None:
        told = {
            "blind": "0",
            **self.about,
            **facts,
            "folder": str(self._folder.root),
            "report": str(self._folder.report),
        }
        variables = {f"RIGSCOPE_{name.upper()}": text.replace("\0", "") for name, text in told.items()}
        try:
            process = subprocess.Popen(
                words,
                stdin=subprocess.DEVNULL,
                env=os.environ | variables,
                start_new_session=True,  # Ctrl-C must not end it halfway
                creationflags=_OWN_GROUP,
            )
        except OSError as error:
            self._log.warn(f"The command {words[0]} could not be started: {error.strerror}.")
            return

        self._log.note(f"The command {words[0]} was started.")
        self._logged.append(logged := threading.Event())

        def report_end() -> None:
            try:
                process.wait(COMMAND_PATIENCE_S)
            except subprocess.TimeoutExpired:
                self._log.warn(
                    f"The command {words[0]} has not ended after {COMMAND_PATIENCE_S:g} s. It is left to run."
                )
                logged.set()
            status = process.wait()
            (self._log.warn if status else self._log.note)(f"The command {words[0]} ended with status {status}.")
            logged.set()

        threading.Thread(target=report_end, daemon=True).start()
