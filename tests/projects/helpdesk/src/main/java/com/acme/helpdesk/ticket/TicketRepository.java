package com.acme.helpdesk.ticket;

import java.util.List;
import java.util.Optional;
import org.springframework.jdbc.core.BeanPropertyRowMapper;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.core.RowMapper;
import org.springframework.stereotype.Repository;

@Repository
public class TicketRepository {
    private static final RowMapper<Ticket> ROWS = new BeanPropertyRowMapper<>(Ticket.class);

    private final JdbcTemplate jdbc;

    public TicketRepository(JdbcTemplate jdbc) {
        this.jdbc = jdbc;
    }

    public long insert(String subject, String reporter, Priority priority) {
        String sql = "select id from final table (insert into ticket (subject, reporter, priority) values (?, ?, ?))";
        return jdbc.queryForObject(sql, Long.class, subject, reporter, priority.name());
    }

    public Optional<Ticket> findById(long id) {
        return jdbc.query("select * from ticket where id = ?", ROWS, id).stream().findFirst();
    }

    public List<Ticket> findOpen() {
        return jdbc.query("select * from ticket where not closed order by id", ROWS);
    }

    public List<Ticket> findByReporter(String reporter) {
        return jdbc.query("select * from ticket where reporter = ?", ROWS, reporter);
    }

    public int countOpen() {
        return jdbc.queryForObject("select count(*) from ticket where not closed", Integer.class);
    }

    public void close(long id) {
        jdbc.update("update ticket set closed = true where id = ?", id);
    }

    public void reassign(long id, String reporter) {
        jdbc.update("update ticket set reporter = ? where id = ?", reporter, id);
    }
}
