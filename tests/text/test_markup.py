from sensorsel.text.markup import html_block, html_table, html_text

NAME = "<img src=x>&amp;\x1b"


def test_a_users_text_stays_text(page):
    page.set_content(html_block(NAME, [html_text(NAME), html_table([[NAME]], "<", [NAME], NAME)]))
    assert page.inner_text("body").count("<img src=x>&amp;\\x1b") == 5
