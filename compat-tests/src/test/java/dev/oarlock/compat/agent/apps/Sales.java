package dev.oarlock.compat.agent.apps;

import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.concurrent.CompletableFuture;

/**
 * For each line of input, reads what has been sold and saves one more, and prints the state of the
 * worst site. The line names the read's column, so each new line is a new site. If it is "racing",
 * another thread sells in between.
 */
public final class Sales {
  private Sales() {}

  public static void main(String[] args) throws Exception {
    Login login = new Login(args);
    BufferedReader in =
        new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    try (Connection connection = login.plain();
        Connection rival = login.plain()) {
      for (String line = in.readLine(); line != null; line = in.readLine()) {
        sell(connection, rival, line);
        System.out.println(worstState(connection));
      }
    }
  }

  private static void sell(Connection connection, Connection rival, String name) {
    String sold = Login.attempt(connection, "SELECT sold AS " + name + " FROM stock WHERE id = 1");
    if (name.equals("racing")) {
      CompletableFuture.runAsync(
              () -> Login.attempt(rival, Login.WRITE), task -> new Thread(task).start())
          .join();
    }
    Login.attempt(
        connection, "UPDATE stock SET sold = " + (Integer.parseInt(sold) + 1) + " WHERE id = 1");
  }

  private static String worstState(Connection connection) throws SQLException {
    try (Statement statement = connection.createStatement();
        ResultSet sites = statement.executeQuery("SHOW LOST UPDATES")) {
      return sites.next() ? sites.getString("state") : "none";
    }
  }
}
