package com.acme.helpdesk.web;

import com.acme.helpdesk.ticket.Priority;
import com.acme.helpdesk.ticket.Ticket;
import com.acme.helpdesk.ticket.TicketService;
import java.security.Principal;
import java.util.NoSuchElementException;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.http.HttpStatus;
import org.springframework.http.ProblemDetail;
import org.springframework.stereotype.Controller;
import org.springframework.ui.Model;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.ResponseBody;

@Controller
class TicketController {
    private final TicketService service;
    private final String team;

    TicketController(
            TicketService service,
            @Value("#{T(com.acme.helpdesk.web.Branding).title('${helpdesk.team}')}") String team) {
        this.service = service;
        this.team = team;
    }

    @PostMapping("/tickets")
    @ResponseBody
    long open(@RequestParam String subject, @RequestParam Priority priority, Principal user) {
        return service.open(subject, user.getName(), priority);
    }

    @GetMapping("/tickets/{id}")
    @ResponseBody
    Ticket show(@PathVariable long id) {
        return service.find(id);
    }

    @PostMapping("/tickets/{id}/close")
    @ResponseBody
    void close(@PathVariable long id) {
        service.close(id);
    }

    @GetMapping("/board")
    String board(Model model) {
        model.addAttribute("team", team).addAttribute("tickets", service.backlog());
        return "board";
    }

    @ExceptionHandler(NoSuchElementException.class)
    ProblemDetail notFound() {
        return ProblemDetail.forStatusAndDetail(HttpStatus.NOT_FOUND, "No such ticket");
    }

    public String oldBoard() {
        return "redirect:/board";
    }
}
