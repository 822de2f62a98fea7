"""The report in a real browser."""

from browser import barriers, needs_browser
from browsing import LAPTOP

import thalamus_models as tm


@needs_browser
def test_it_opens_with_the_findings_and_leads_to_each_claim(browser):
    only = ["Fig. 3.5", "Fig. 3.10", "Fig. 4.1", "rtn_calcium"]
    report = tm.reproduce("dysrhythmia_thesis", quick=True, only=only, out="report", progress=False)
    page, fetched = browser.new_page(viewport=LAPTOP), []
    page.on("request", lambda request: fetched.append(request.url))
    page.goto(report.page.absolute().as_uri())
    key, table = (page.locator(selector).bounding_box() for selector in (".key", ".overview table"))
    assert key["y"] < table["y"] and table["y"] + table["height"] < LAPTOP["height"] and barriers(page) == []
    finding = tm.describe("ifb_loop").paper.findings[3]
    cells = page.locator("tr", has_text=finding.paper_says).locator("td").all_inner_texts()
    assert [cell.strip() for cell in cells] == [finding.paper_says, "not reproduced", "not reproduced", finding.we_find]

    page.click("a[href$=rtn_calcium]")
    assert "It never falls below" in page.locator("#dysrhythmia_thesis-rtn_calcium").inner_text()
    page.click("nav a")
    page.get_by_text("the fewer spikes each burst has").click()
    assert page.is_visible("text=Spikes per burst:")

    assert page.locator("img").first.bounding_box()["width"] > 800
    assert all(
        (report.page.parent / link.get_attribute("href")).exists()
        for link in page.locator("a[href$='.csv'], a[href$='.svg']").all()
    )

    page.check("#only-not_reproduced")
    assert page.locator("summary:visible").count() == (report.claims["verdict"] == "not_reproduced").sum() == 2
    assert page.locator("img:visible").count() == 1
    assert [url for url in fetched if not url.startswith(("file:", "data:"))] == []
    page.close()
