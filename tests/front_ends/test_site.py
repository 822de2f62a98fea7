"""The manual as a site: it builds with no warning, and works from the disk with no network."""

import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

import make_site
import pytest
from browser import needs_browser
from browsing import LAPTOP


def test_a_broken_link_equation_or_diagram_fails_the_build_and_keeps_the_old_site(monkeypatch, capsys):
    monkeypatch.setattr(make_site, "reference_pages", dict)
    for folder in ("docs", "site"):
        Path(folder).mkdir()
    Path("site/old.html").touch()
    Path("CONTRIBUTING.md").write_text("# Contributing\n")
    Path("README.md").write_text(
        "# Title\n\n[a](docs/gone.md), [b](CONTRIBUTING.md#absent)\n\n```math\n\\nothing x\n```\n\n```mermaid\nno "
        "graph\n```\n"
    )
    assert make_site.build(Path("site"), Path()) and Path("site/old.html").exists()
    said = capsys.readouterr().err
    assert [fault for fault in ("gone", "absent", "unknown command", "Mermaid cannot draw") if fault not in said] == []


def dead_links(site):
    texts = {page: page.read_text() for page in site.rglob("*.html")}
    for page, text in texts.items():
        for link in map(urlsplit, re.findall(r' (?:href|src)="([^"]+)"', text)):
            target = (page.parent / unquote(link.path)).resolve() if link.path else page
            has_place = not link.fragment or f'id="{unquote(link.fragment)}"' in texts.get(target, "")
            if not link.scheme and not (target.exists() and has_place):
                yield page.name, link.geturl()


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual") / "site"
    assert make_site.build(folder) == 0
    return folder


def test_every_local_link_leads_somewhere(site):
    assert (site / "index.html").exists() and list(dead_links(site)) == []


@needs_browser
def test_it_works_offline(site, browser):
    def follow(links, part):
        """A click returns once the next page begins to arrive, so wait until all of it has."""
        page.click(f"{links} a[href*='{part}']")
        page.wait_for_url(re.compile(part), wait_until="load")

    page, fetched = browser.new_page(viewport=LAPTOP), []
    page.on("request", lambda request: fetched.append(request.url))
    page.goto((site / "index.html").as_uri())
    page.fill(".sidebar-search", "record_every_ms")
    page.press(".sidebar-search", "Enter")
    follow("#search-results", "the-first-six")
    assert "record_every_ms" in page.inner_text("[id='thalamus_models.run']")

    follow(".sidebar-tree", "bhattacharya2016")
    assert page.locator("math").bounding_box()["height"] > 100 and "retina" in page.text_content(".diagram svg")
    assert page.locator(".verdict.partial").count() and page.is_visible(".toc-tree >> text=An outside check")
    follow(".sidebar-tree", "tutorial")
    assert page.locator(".cell_output img").count() == 5
    assert [url for url in fetched if not url.startswith(("file:", "data:"))] == []
    page.close()


#: What a user would type, and a page that must be among the first five found.
SEARCHES = {
    **{"voltage clamp": "voltage-clamp", "benzodiazepine": "drugs", "grating": "gratings", "PSTH": "results"},
    **{"error bars": "results", "local field potential": "experiments", "time step": "adding-a-model"},
    **{"deep brain stimulation": "stimulation", "ethosuximide": "drugs", "NMDA": "lagged-cells", "STDP": "circuits"},
    **{"gap junction": "gap-junctions", "bifurcation": "dynamics", "power spectrum": "results", "Slurm": "sweeps"},
    **{"install": "install", "NWB": "recordings", "ion channel": "mod-files", "burst": "tutorial", "cite": "sharing"},
}


@needs_browser
def test_the_search_finds_the_fields_own_terms(site, browser):
    page, missed = browser.new_page(viewport=LAPTOP), {}
    for term, wanted in SEARCHES.items():
        page.goto(f"{(site / 'search.html').as_uri()}?q={term}")
        page.wait_for_selector("text=/Search finished|did not match/")
        links = page.locator("#search-results li > a").evaluate_all("links => links.map(link => link.pathname)")
        pages = list(dict.fromkeys(Path(link).stem for link in links))[:5]
        missed |= {} if wanted in pages else {term: pages}
    page.close()
    assert missed == {}
