package com.acme.helpdesk.ops;

import com.acme.helpdesk.ticket.Ticket;
import java.io.IOException;
import java.util.List;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVPrinter;

public class CsvExport {
    public void write(List<Ticket> tickets, Appendable out) throws IOException {
        try (CSVPrinter printer = CSVFormat.DEFAULT.print(out)) {
            for (Ticket ticket : tickets) printer.printRecord(ticket.getId(), ticket.getSubject());
        }
    }
}
