"""The keys of the live view, in the order in which its footer offers them."""

from textual.binding import Binding, BindingType

KEYS: list[BindingType] = [
    Binding("space", "play", "Pause", tooltip="Pause, or go on"),
    Binding("up,k", "move(0, 1)", "Choose", key_display="↑↓", tooltip="Choose a parameter; k and j do too"),
    Binding("down,j", "move(0, -1)", show=False),
    Binding("left,h", "move(-1, 0)", "Change", key_display="←→", tooltip="Change it; so do h, l and its slider"),
    Binding("right,l", "move(1, 0)", show=False),
    Binding("shift+left,H", "nudge(-1)", "Change it by a tenth of a step", show=False, key_display="H L"),
    Binding("shift+right,L", "nudge(1)", show=False),
    Binding("enter", "type", "Type", tooltip="Type its value"),
    Binding("slash", "find", "Find", tooltip="Find a parameter by any part of its name"),
    Binding("full_stop", "step(1)", "Step", key_display=", .", tooltip="A step back or on"),
    Binding("comma", "step(-1)", show=False),
    Binding(
        "left_square_bracket", "scrub(-1)", "Scrub", key_display="[ ]", tooltip="Scrub back or on; so does the bar"
    ),
    Binding("right_square_bracket", "scrub(1)", show=False),
    Binding("home,g", "go_to(0)", "To time 0, or to the latest", show=False, key_display="g G"),
    Binding("end,G", f"go_to({2**62})", show=False),
    Binding("greater_than_sign", "speed(1)", "Speed", key_display="< >", tooltip="Slower or faster"),
    Binding("less_than_sign", "speed(-1)", show=False),
    Binding("s", "stride", "Show every second step, which holds a two-cycle still", show=False),
    Binding("r", "restart", "Restart", tooltip="Restart with these values"),
    Binding("R", "restart(True)", "Restart with a new seed", show=False),
    Binding("b", "brush", "The next brush; a click adds, and a right click clears", show=False),
    Binding("B", "brush_size", "The brush's size; so does the wheel", show=False),
    Binding("x", "eraser", "Make a plain click clear, or add again", show=False),
    Binding("c", "compare", "Compare", tooltip="Lay the next approximation beside it, or none"),
    Binding("C", "compare_with", "Lay a model of your choice beside it", show=False),
    Binding("y", "series", "The next series", show=False),
    Binding("plus,equals_sign", "window(-1)", "A shorter or longer stretch of it", show=False, key_display="+ -"),
    Binding("minus", "window(1)", show=False),
    Binding("n", "new", "New", tooltip="Open the launch form with these values"),
    Binding("escape,backspace", "dismiss", "Back", show=False),
]
