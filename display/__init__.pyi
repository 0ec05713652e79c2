from .canvas import drawing as drawing
from .canvas import on_axes as on_axes
from .canvas import plain_ticks as plain_ticks
