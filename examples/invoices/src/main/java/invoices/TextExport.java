package invoices;

class TextExport implements Export {
    public String of(Invoice invoice) {
        return "Total: " + invoice.total();
    }
}
