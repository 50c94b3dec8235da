package invoices;

interface Export {
    String of(Invoice invoice);
}
