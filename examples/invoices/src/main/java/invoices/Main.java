package invoices;

import com.google.gson.Gson;

/** Prints the total of an invoice, which its argument gives as JSON. */
public class Main {
    public static void main(String[] args) {
        String json = args.length > 0 ? args[0] : "{\"cents\": [1200, 350]}";
        Invoice invoice = new Gson().fromJson(json, Invoice.class);
        Export export = new TextExport();
        System.out.println(export.of(invoice));
    }
}
