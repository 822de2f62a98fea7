"""The explorer, from letting go of a slider to the new picture, in headless Chromium. All cores serve both."""

import statistics
import sys
from pathlib import Path

from measuring import report

import thalamus_models as tm

sys.path.append(str(Path(__file__).parents[1] / "docs"))
from browsing import Tab, chromium

#: Each model's slider, and the target in s.
SLIDERS = {
    "lgn_mass": ("c_tii", 0.7),
    "triad_circuit": ("w_irt", 1.2),
    "ifb_network": ("deafferentation", 1.2),
    "gaba_aeif": ("g_re_tc", 1.2),
    "gaba_izhikevich": ("g_re_tc", 1.2),
    "edge_sheet": ("w_i_e", 1.2),
}

# The status line says "done" once the plots have their data, and two frames later those have been painted.
WATCH = """() => {
    const status = document.getElementById("status").dataset;
    const frame = () => new Promise(requestAnimationFrame);
    window.waited = new Promise(resolve => addEventListener("change", async ({timeStamp}) => {
        do await frame(); while (status.state !== "done");
        await frame();
        await frame();
        resolve((performance.now() - timeStamp) / 1000);
    }, {once: true, capture: true}));
}"""


def wait_after(tab: Tab, slider: str, share: float) -> float:
    tab.drag(slider, share)
    tab.page.evaluate(WATCH)
    tab.page.mouse.up()
    waited = tab.page.evaluate("window.waited")
    tab.detailed()
    tab.page.wait_for_timeout(300)
    return waited


def main() -> None:
    with tm.explore(browser=False) as explorer, chromium() as browser:
        tab = Tab(browser, explorer.url)
        for model, (slider, target) in SLIDERS.items():
            tab.choose("#model", model)
            waits = [wait_after(tab, slider, share) for share in (0.2, 0.7, 0.3, 0.6, 0.25, 0.65, 0.35, 0.55)][1:]
            detail = f"median of {len(waits)}; the longest {max(waits):.2f} s"
            report(f"{model}: from a slider to the picture", statistics.median(waits), "s", f"under {target}", detail)


if __name__ == "__main__":
    main()
