"""`shiftloom demo`."""

from typing import Annotated

from typer import Option


def demo(
    board: Annotated[bool, Option("--board", help="Then keep serving the board, with events playing.")] = False,
    port: Annotated[int | None, Option(help="The board's port.  [default: 8080, or any if that is taken]")] = None,
) -> None:
    """Plan a sample store's week, play a forecast change and a sick call, and show what changed."""
    import asyncio

    from shiftloom_service.demo.show import run_demo

    asyncio.run(run_demo(board=board, port=port))
