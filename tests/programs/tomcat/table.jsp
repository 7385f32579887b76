<%@ page contentType="text/html; charset=UTF-8" %>
<% for (int i = 0; i < 20; i++) { pageContext.setAttribute("i", i); %>
<tr><td>${param.n * i}</td><td>${i % 2 == 0 ? 'even' : param.n.concat('th')}</td></tr>
<% } %>
