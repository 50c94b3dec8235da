package com.acme.parcels.api;

import org.commonmark.parser.Parser;
import org.commonmark.renderer.html.HtmlRenderer;

public class DeliveryNotes {
    private final Parser parser = Parser.builder().build();

    public String toHtml(String markdown) {
        return HtmlRenderer.builder().escapeHtml(true).build().render(parser.parse(markdown));
    }
}
