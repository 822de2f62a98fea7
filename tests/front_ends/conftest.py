import pytest
from browsing import Tab, chromium

import thalamus_models as tm


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture(scope="module")
def explorer():
    with tm.explore(browser=False) as served:
        yield served


@pytest.fixture
def tab(browser, explorer):
    opened = Tab(browser, explorer.url)
    yield opened
    assert opened.errors == []
    assert [url for url in opened.fetched if not url.startswith((explorer.url, "data:", "blob:"))] == []
    opened.page.context.close()
