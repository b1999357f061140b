from tqdlib.sampling.cell import Cell


def seconds_per_shot(cell: Cell) -> float:
    return cell.seconds_per_shot


def memory_mb(cell: Cell) -> int:
    return cell.memory_mb
