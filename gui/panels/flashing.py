"""The beat of alerts that wait to be acknowledged."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from ..run.alerts import AlertLog

_HALF_PERIOD = 600  # ms


class Flasher(QTimer):
    """Repaints a widget on the beat, and rests while no alert waits."""

    def __init__(self, alerts: AlertLog, widget: QWidget) -> None:
        super().__init__(widget, interval=_HALF_PERIOD)
        self.lit = True
        self._alerts, self._widget = alerts, widget
        self.timeout.connect(self._beat)
        alerts.changed.connect(self._start_or_rest)

    def _beat(self) -> None:
        self.lit = not self.lit
        self._widget.update()

    def _start_or_rest(self) -> None:
        if not self._alerts.waiting:
            self.lit = True
            self.stop()
        elif not self.isActive():
            self.start()
