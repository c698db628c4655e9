"""Whether OpenGL works here. A broken OpenGL widget blacks out its neighbours, so this is asked first."""

import os

from PySide6.QtGui import QGuiApplication, QOffscreenSurface, QOpenGLContext

SWITCH = "SMEFD_NO_OPENGL"
OLDEST_VERSION = (2, 1)


def why_no_opengl() -> str | None:
    """The reason that the 3-D view cannot be shown, as a clause; None if it can."""
    if os.environ.get(SWITCH, "") not in ("", "0"):
        return f"{SWITCH} turns OpenGL off"
    if QGuiApplication.platformName() in ("offscreen", "minimal", "vnc", "linuxfb"):
        return "this display has no OpenGL"
    surface, context = QOffscreenSurface(), QOpenGLContext()
    surface.create()
    if not (context.create() and context.makeCurrent(surface)):
        return "the graphics driver offers no OpenGL"
    try:
        major, minor = context.format().majorVersion(), context.format().minorVersion()
        if (major, minor) < OLDEST_VERSION:
            return f"the graphics driver has OpenGL {major}.{minor}, and 2.1 is needed"
        import pyqtgraph.opengl  # noqa: F401
    except Exception as error:  # PyOpenGL fails in many ways when a system library is missing
        return f"the OpenGL library did not load ({error})"
    finally:
        context.doneCurrent()
    return None
