package invoices;

import org.apache.commons.codec.digest.DigestUtils;

class SignedExport implements Export {
    public String of(Invoice invoice) {
        return invoice.total() + " " + DigestUtils.sha256Hex("" + invoice.total());
    }
}
