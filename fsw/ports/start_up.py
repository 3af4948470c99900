"""What a board needs even when fsw.mpy cannot be imported.

`build` copies this file into main.py, so it must import nothing from fsw.
"""

import os
import sys
import time

import machine

NEW_CRASH = "crash.new"  # until a boot gets far enough to report it


def wait_for_developer() -> None:
    """Call this before starting the watchdog, so that Ctrl-C gives a prompt that lasts."""
    if NEW_CRASH in os.listdir():
        print("Crashed. Ctrl-C within 5 s stops the next start.")
        time.sleep_ms(5000)


def watchdog_ran_out() -> bool:
    """Whether it caused this boot. Starting the watchdog destroys the evidence."""
    if machine.reset_cause() != machine.WDT_RESET:
        return False
    if sys.platform != "rp2":
        return True
    # These chips make every reset through the watchdog. The Pico SDK leaves a mark in its fifth
    # scratch register when it starts the timer, and clears it for a reset that was asked for.
    watchdog = 0x40058000 if "RP2040" in sys.implementation._machine else 0x400D8000
    return machine.mem32[watchdog + 0x1C] == 0x6AB73121


def reset_after(error: BaseException) -> None:
    """Print the traceback, keep it in flash and reset, whatever else fails."""
    try:
        sys.print_exception(error)
        with open(NEW_CRASH, "w") as stream:
            sys.print_exception(error, stream)
    finally:
        time.sleep_ms(200)  # so that the console can send the traceback
        machine.reset()
