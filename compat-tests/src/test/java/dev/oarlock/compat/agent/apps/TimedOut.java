package dev.oarlock.compat.agent.apps;

import java.sql.Connection;
import java.sql.SQLException;

/** Waits for a lock in vain, and prints the state that it gets. */
public final class TimedOut {
  private TimedOut() {}

  public static void main(String[] args) throws SQLException {
    Login login = new Login(args);
    try (Connection holder = login.oarlock();
        Connection waiter = login.oarlock()) {
      Login.attempt(holder, Login.LOCK);
      System.out.println(Login.attempt(waiter, Login.LOCK + " WAIT 0.1"));
    }
  }
}
