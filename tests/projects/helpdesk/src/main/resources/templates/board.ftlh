<h1>${team}</h1>
<#list tickets as ticket>
  <p class="${ticket.priority.cssClass()}">${ticket.reference}: ${ticket.excerpt(12)}<#if ticket.urgent> (urgent)</#if></p>
</#list>
