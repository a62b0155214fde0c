package dev.oarlock.compat.agent.apps;

import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.sql.Connection;
import java.sql.SQLException;

/** A web application with one connection, which does what the query string names. */
public final class ShopServlet extends HttpServlet {
  private static final long serialVersionUID = 1L;

  private transient Login login;
  private transient Connection connection;

  @Override
  public void init() throws ServletException {
    login = new Login(getInitParameter("login").split("\n", -1));
    try {
      Class.forName("org.postgresql.Driver");
      connection = login.plain();
    } catch (SQLException | ClassNotFoundException e) {
      throw new ServletException(e);
    }
  }

  @Override
  protected void doGet(HttpServletRequest request, HttpServletResponse response)
      throws IOException, ServletException {
    try {
      response.getWriter().print(answer(request.getQueryString()));
    } catch (SQLException e) {
      throw new ServletException(e);
    }
  }

  private String answer(String query) throws SQLException {
    return switch (query) {
      case "locks" -> Login.attempt(connection, Login.LOCK);
      case "unlocks" -> Login.attempt(connection, "UNLOCK ALL");
      case "writes" -> Login.attempt(connection, Login.WRITE);
      case "api" -> String.join("\n", OwnDriver.run(login));
      default -> connection.getMetaData().getDriverVersion();
    };
  }

  @Override
  public void destroy() {
    try {
      connection.close();
    } catch (SQLException e) {
      throw new IllegalStateException(e);
    }
  }
}
