from PySide6.QtWidgets import QWidget

from gui import tasks


def test_workers_are_held_until_the_frame_is_painted(qtbot):
    idle, held_while_painting = tasks._crew().interface_idle, []

    class Canvas(QWidget):
        def paintEvent(self, event):
            held_while_painting.append(not idle.is_set())

    qtbot.addWidget(canvas := Canvas())
    with qtbot.waitExposed(canvas):
        canvas.show()
    qtbot.waitUntil(lambda: bool(held_while_painting) and idle.is_set(), timeout=60_000)
    held_while_painting.clear()
    tasks.give_way_to_interface()
    canvas.update()
    qtbot.waitUntil(idle.is_set, timeout=60_000)
    assert held_while_painting[0]
