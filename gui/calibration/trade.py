"""For each state, the pairs of disturbance and noise that explain the logs, and the pair that was chosen."""

import pyqtgraph as pg

from smefd.tuning.calibration import Calibration
from smefd.vessel import STATE_NAMES, STATE_UNITS

from .. import theme


class TradePlots(pg.GraphicsLayoutWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Plots of the trade between disturbance and noise")
        self.plots = [self.addPlot(*divmod(state, 3)) for state in range(len(STATE_NAMES))]
        for plot in self.plots:
            plot.setMenuEnabled(False)
            plot.setMouseEnabled(False, False)
            plot.hideButtons()
            plot.getAxis("left").setWidth(62)
            for side in ("left", "bottom"):
                plot.getAxis(side).enableAutoSIPrefix(False)
        self._calibration: Calibration | None = None
        theme.changed.connect(self._draw)

    def show_calibration(self, calibration: Calibration) -> None:
        self._calibration = calibration
        self._draw()

    def _draw(self) -> None:
        if self._calibration is None:
            return
        colours, bounds = theme.palette(), self._calibration.scenario.bounds
        self.setBackground(colours.panel)
        for plot, state, unit, noise, disturbance in zip(
            self.plots, self._calibration.states, STATE_UNITS, bounds.noise, bounds.disturbance, strict=True
        ):
            plot.clear()
            plot.setTitle(f"{state.name}, {unit}", color=colours.text, size="9pt")
            for side, text in (("left", f"disturbance in {bounds.step:g} s"), ("bottom", "noise")):
                plot.getAxis(side).setPen(colours.border)
                plot.getAxis(side).setTextPen(colours.muted)
                plot.setLabel(side, text, color=colours.muted)
            noises, disturbances = state.front.T
            top = 1.1 * max(disturbances.max(), disturbance)
            plot.plot(
                noises,
                disturbances,
                pen=pg.mkPen(colours.accent, width=2),
                fillLevel=top,
                brush=theme.translucent(colours.accent, 0.15),
                antialias=True,
            )
            plot.plot([noise], [disturbance], symbol="o", symbolBrush=colours.text, symbolPen=colours.panel)
            plot.setRange(xRange=(0, noises[-1]), yRange=(0, top), padding=0.04)
