"""`python -m uvpole` is the command `uvpole`."""

from uvpole.cli.supervisor import run

if __name__ == "__main__":
    run()
