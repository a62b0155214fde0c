package dev.oarlock.applications.programs;

import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.servlet.http.HttpSession;
import java.io.IOException;
import java.net.CookieManager;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import javax.sql.DataSource;
import org.apache.catalina.Context;
import org.apache.catalina.LifecycleException;
import org.apache.catalina.startup.Tomcat;
import org.apache.tomcat.util.descriptor.web.FilterDef;
import org.apache.tomcat.util.descriptor.web.FilterMap;
import org.springframework.core.io.ClassPathResource;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.init.ResourceDatabasePopulator;
import org.springframework.session.jdbc.JdbcIndexedSessionRepository;
import org.springframework.session.web.http.SessionRepositoryFilter;
import org.springframework.transaction.support.TransactionTemplate;

/** A servlet in Tomcat counts in an HTTP session, which the filter saves after it has returned. */
public final class SpringSession implements Program {
  private static final class Basket extends HttpServlet {
    @Override
    protected void doPost(HttpServletRequest request, HttpServletResponse response) {
      HttpSession session = request.getSession();
      int items = (Integer) session.getAttribute("items");
      ThinkTime.pass();
      session.setAttribute("items", items + 1);
    }

    @Override
    protected void doPut(HttpServletRequest request, HttpServletResponse response) {
      request.getSession().setAttribute("items", 0);
    }

    @Override
    protected void doGet(HttpServletRequest request, HttpServletResponse response) {
      response.setIntHeader("Items", (Integer) request.getSession().getAttribute("items"));
    }
  }

  private final HttpClient browser =
      HttpClient.newBuilder().cookieHandler(new CookieManager()).build();
  private final URI basket;

  SpringSession(DataSource database) throws Exception {
    new ResourceDatabasePopulator(
            new ClassPathResource("org/springframework/session/jdbc/schema-postgresql.sql"))
        .execute(database);
    var sessions =
        new JdbcIndexedSessionRepository(
            new JdbcTemplate(database),
            new TransactionTemplate(new DataSourceTransactionManager(database)));
    basket = URI.create("http://127.0.0.1:" + serve(sessions) + "/basket");
    send("PUT");
  }

  private static int serve(JdbcIndexedSessionRepository sessions) throws LifecycleException {
    Tomcat tomcat = new Tomcat();
    tomcat.setPort(0);
    tomcat.getConnector().setProperty("address", "127.0.0.1");
    Context context = tomcat.addContext("", null);
    Tomcat.addServlet(context, "basket", new Basket()).addMapping("/basket");
    FilterDef filter = new FilterDef();
    filter.setFilterName("sessions");
    filter.setFilter(new SessionRepositoryFilter<>(sessions));
    context.addFilterDef(filter);
    FilterMap mapping = new FilterMap();
    mapping.setFilterName("sessions");
    mapping.addURLPattern("/*");
    context.addFilterMap(mapping);
    tomcat.start();
    return tomcat.getConnector().getLocalPort();
  }

  @Override
  public void perform(int client) throws Exception {
    send("POST");
  }

  @Override
  public long count() throws Exception {
    return send("GET").headers().firstValueAsLong("Items").orElseThrow();
  }

  private HttpResponse<Void> send(String method) throws IOException, InterruptedException {
    HttpRequest request =
        HttpRequest.newBuilder(basket).method(method, HttpRequest.BodyPublishers.noBody()).build();
    HttpResponse<Void> response = browser.send(request, HttpResponse.BodyHandlers.discarding());
    if (response.statusCode() != 200) {
      throw new IOException("Status " + response.statusCode());
    }
    return response;
  }
}
