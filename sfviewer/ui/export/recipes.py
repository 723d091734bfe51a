"""A command line and a script that reproduce what is on screen with the public interface."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sfviewer.core.data.geometry import PLANE_AXES
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators import method_of
from sfviewer.core.simulation.presets import preset, preset_names
from sfviewer.figures.slices import LEVEL_RANGE_DB
from sfviewer.model.loaded import LoadedMeasurement, Result
from sfviewer.model.pins import canonical
from sfviewer.model.quoting import command_line
from sfviewer.model.session import MeasurementSource, Session, View

_SHOWN = {
    "pressure": ("{}.real", "RdBu_r", "Pressure, real part"),
    "level": ("20 * np.log10(abs({}))", "viridis", "Level (dB)"),
    "phase": ("np.angle({}, deg=True)", "twilight_shifted", "Phase (°)"),
}
_LIMITS = {
    "pressure": "vmin=-peak, vmax=peak",
    "level": f"vmin=20 * np.log10(peak) - {LEVEL_RANGE_DB}, vmax=20 * np.log10(peak)",
    "phase": "vmin=-180, vmax=180",
}
_SCRIPT = """\
import matplotlib.pyplot as plt
import numpy as np

import sfviewer

measurement = sfviewer.{load}
estimate = sfviewer.estimate(measurement, {arguments})

# The slice at {frequency:.5g} Hz.
{across} = np.linspace({left}, {right}, {count})
{up} = np.linspace({bottom}, {top}, {count})
{across}, {up} = np.meshgrid({across}, {up})
{normal} = np.full_like({across}, {offset})
points = np.stack([x, y, z], axis=-1).reshape(-1, 3)
pressure = estimate.spectra(points, [{index}]).reshape(x.shape)

figure, (panels,) = plt.subplots(
    1, {panels}, figsize=({width}, 5), sharex=True, sharey=True, squeeze=False, layout="constrained"
)
peak = abs(pressure).max()
colours = dict(cmap="{colours}", {limits})
image = panels[0].pcolormesh({across}, {up}, {shown}, **colours)
panels[0].set_title("Estimate")
for panel in panels:
    panel.set(aspect="equal", xlabel="{across} (m)", ylabel="{up} (m)")
figure.colorbar(image, ax=panels, label="{label}")
"""
_TRUTH = """
# Truth and error, at the layer of reference points that is nearest to the slice.
depths = measurement.reference.positions[:, {normal}]
depth = depths[np.argmin(abs(depths - {offset}))]
layer = abs(depths - depth) < 0.01
places = measurement.reference.positions[layer]
true = np.fft.rfft(measurement.reference.rirs[layer])[:, {index}]
estimated = estimate.spectra(places, [{index}])[:, 0]
miss = {miss}
for panel, title, values in zip(panels[1:], ["Truth", "Error"], [true, miss]):
    panel.scatter(places[:, {across}], places[:, {up}], 100, {shown}, marker="s", **colours)
    panel.set_title(f"{{title}}, {name} = {{depth:.3f}} m")
"""
_ERROR = """
# The error, over {low:g}–{high:g} Hz and per frequency.
truth = measurement.reference
plt.figure()
for each in [estimate{others}]:
    rirs = each.at(truth.positions)
    nmse_db = sfviewer.nmse(rirs, truth.rirs, measurement.fs, ({low!r}, {high!r}))
    print(f"{{each.settings.method}}: NMSE {{nmse_db:.2f}} dB")
    error, power = (np.sum(abs(np.fft.rfft(x)) ** 2, 0) for x in (rirs - truth.rirs, truth.rirs))
    levels = 10 * np.log10(error[1:] / power[1:])
    plt.plot(measurement.frequencies[1:], levels, label=each.settings.method)
plt.gca().set(xlabel="Frequency (Hz)", ylabel="NMSE (dB)")
plt.legend()
"""


def origin(loaded: LoadedMeasurement) -> str | None:
    """Return the file or preset that gives this measurement, or None if only a project would."""
    return loaded.source.path or _preset_of(loaded.source)


def _preset_of(source: MeasurementSource) -> str | None:
    if source.measurement is not None:
        return None
    return next((name for name in preset_names() if preset(name) == source.scene), None)


def fits_flags(result: Result) -> bool:
    """Return whether flags can give the result's settings. They give only single values."""
    values = _values(result.estimate.settings)
    if values.keys() & {"lobes", "weighting"}:
        return False
    return all(np.ndim(value) <= (name == "direction") for name, value in values.items())


def command(file: str, result: Result, view: View, pins: bool = False) -> str:
    """Return the command line that draws `result` in `view`, with the project's pins if `pins`.

    `file` must be a project with these settings if there are `pins`, or if not `fits_flags`.
    """
    words = [*_render_words(file, result, view), "--quantity", view.quantity]
    if pins:
        words.append("--pins")
    return command_line([*words, "-o", "figure.pdf"])


def needs_project(session: Session, loaded: LoadedMeasurement) -> bool:
    """Return whether the Response tab's command must name a project that holds the session."""
    choices = session.analysis
    return any((session.probes, choices.area, choices.line, choices.limits, not origin(loaded)))


def response_command(file: str, result: Result, session: Session) -> str:
    """Return the command line that draws the map and the plot of the Response tab."""
    choices, words = session.analysis, _render_words(file, result, session.view)
    words += ["--figure", "response", "--map", choices.map, "--plot", choices.plot]
    words += ["--smoothing", str(choices.smoothing)]
    if choices.band:
        words += ["--band", *(f"{edge:.12g}" for edge in choices.band)]
    return command_line([*words, "-o", "figure.pdf"])


def _render_words(file: str, result: Result, view: View) -> list[str]:
    words = ["sfviewer", "render", file]
    if result.loaded.whole.loudspeakers > 1:
        words += ["--loudspeaker", str(result.loaded.source.loudspeaker)]
    if fits_flags(result):
        words += ["--method", result.settings.method]
        for name, value in _values(result.estimate.settings).items():
            if result.method.kind == "plug-in":
                words += ["--set", f"{name}={value}"]
            else:
                words.append(f"--{name}=" + ",".join(map(repr, np.ravel(value).tolist())))
    words += ["--plane", view.axes, f"--offset={view.offset:.12g}"]
    words.append(f"--frequency={view.frequency:.12g}")
    return [*words, "--microphones" if view.show_microphones else "--no-microphones"]


def script(file: str, result: Result, view: View, pins: Sequence[Settings] = ()) -> str:
    """Return a script that computes `result` and `pins` from `file`, and plots the slice."""
    loaded = result.loaded
    plane, (shown, colours, label) = loaded.plane(view), _SHOWN[view.quantity]
    across, up, normal = ("xyz"[axis] for axis in PLANE_AXES[view.axes])
    left, right, bottom, top = (
        f"{edge:.12g}" for centres in plane.pixel_centres() for edge in centres[[0, -1]]
    )
    index, offset = result.estimate.nearest_bin(view.frequency), f"{view.offset:.12g}"
    limits = _LIMITS[view.quantity]
    panels = 3 if loaded.measurement.reference else 1
    load = f"{'simulate' if file == _preset_of(loaded.source) else 'load'}({file!r})"
    if loaded.whole.loudspeakers > 1:
        load += f".loudspeaker({loaded.source.loudspeaker})"
    text = _SCRIPT.format(
        load=load,
        arguments=_arguments(result.estimate.settings),
        frequency=view.frequency,
        index=index,
        offset=offset,
        count=plane.pixels,
        shown=shown.format("pressure"),
        **{"panels": panels, "width": 4 * panels + 1, "limits": limits},
        **{"across": across, "up": up, "normal": normal, "colours": colours},
        **{"left": left, "right": right, "bottom": bottom, "top": top, "label": label},
    )
    if loaded.measurement.reference:
        text += _TRUTH.format(
            **dict(zip(("across", "up", "normal"), PLANE_AXES[view.axes], strict=True)),
            **{"index": index, "offset": offset, "name": normal, "shown": shown.format("values")},
            miss="estimated * true.conj()" if view.quantity == "phase" else "estimated - true",
        )
    pins = [pin for pin in pins if pin != canonical(result.settings)]
    if pins:
        calls = (f"    sfviewer.estimate(measurement, {_arguments(p)}),\n" for p in pins)
        text += f"\npinned = [\n{''.join(calls)}]\n"
    if loaded.measurement.reference:
        low, high = loaded.band
        text += _ERROR.format(low=low, high=high, others=", *pinned" if pins else "")
    if any("weighting" in _values(each) for each in (result.settings, *pins)):
        text = f"# First define `weighting` as the function that you gave to sfviewer.\n{text}"
    for name in {each.method for each in (result.settings, *pins) if not method_of(each).portable}:
        text = f"# First register the method {name!r} with sfviewer.register_method.\n{text}"
    return text + "plt.show()\n"


def _values(settings: Settings) -> dict[str, Any]:
    values = method_of(settings).values(settings)
    return {name: value for name, value in values.items() if value not in (None, ())}


def _arguments(settings: Settings) -> str:
    texts = {name: repr(value) for name, value in _values(settings).items()}
    if "lobes" in texts:
        texts["lobes"] = repr([tuple(lobe) for lobe in settings.lobes])
    if "weighting" in texts:
        texts["weighting"] = "weighting"
    return ", ".join([repr(settings.method), *(f"{name}={text}" for name, text in texts.items())])
