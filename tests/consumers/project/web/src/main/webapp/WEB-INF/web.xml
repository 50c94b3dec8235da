<web-app xmlns="https://jakarta.ee/xml/ns/jakartaee" version="6.0">
  <servlet>
    <servlet-name>till</servlet-name>
    <servlet-class>shop.web.Web$Till</servlet-class>
    <load-on-startup>1</load-on-startup>
  </servlet>
</web-app>
