"""Notices a flipped bit in the executive's state. `fsw.executive.declarations` lists that state.

The state may change only while the executive itself runs. It is sealed whenever the executive
waits: between passes, during a flash write, and while the planner works. Afterwards it is checked.
"""

from fsw.executive.state.table import Table


class Memory:
    def __init__(self) -> None:
        # These seldom change, so whoever changes one marks it. Any other change is a fault.
        self.settings = Table()
        self.time = Table()
        self.permission = Table()
        self.cargo = Table()
        self.plan = Table()
        # These change on most passes, and are sealed anew each time.
        self.attitude = Table()
        self.progress = Table()
        self.working = Table()
        self.tables = (
            self.settings,
            self.time,
            self.permission,
            self.cargo,
            self.plan,
            self.attitude,
            self.progress,
            self.working,
        )
        self.is_sound = True  # Once false, it stays so until the state is restored from flash.

    def seal(self) -> bool:
        """Call before a wait. Answers `is_sound`."""
        self.attitude.is_changed = self.progress.is_changed = self.working.is_changed = True
        for table in self.tables:
            if table.is_changed:
                table.seal = table.checksum()
                table.is_changed = False
        return self.is_sound

    def check(self) -> bool:
        """Call after a wait. Answers `is_sound`."""
        for table in self.tables:
            if not table.is_sound():
                self.is_sound = False
        return self.is_sound

    def watch_plan(self, is_finished: bool) -> None:
        """A plan cannot be sealed while it is being made."""
        plan = self.plan
        if plan.is_watched != is_finished:
            plan.is_watched = is_finished
            plan.seal = plan.checksum()

    def begin_restoring(self) -> None:
        self.is_sound = True
        for table in self.tables:
            table.is_changed = True
            table.is_watched = table is not self.plan
