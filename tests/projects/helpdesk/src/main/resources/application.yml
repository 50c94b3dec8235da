server:
  address: 127.0.0.1
  port: 0
spring:
  main.banner-mode: "off"
logging.level.root: warn
management.endpoints.web.exposure.include: health, backlog
helpdesk:
  team: Support
  escalation:
    after: 0s
    period: 50
