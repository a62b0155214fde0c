package dev.oarlock.compat.agent.apps;

import java.sql.Connection;
import java.sql.SQLException;

/** Runs the statements that follow the login, and prints what comes of each. */
public final class Statements {
  private Statements() {}

  public static void main(String[] args) throws SQLException {
    try (Connection connection = new Login(args).plain()) {
      for (int i = 3; i < args.length; i++) {
        System.out.println(Login.attempt(connection, args[i]));
      }
    }
  }
}
