package dev.oarlock.compat.agent.apps;

import java.sql.Connection;

/** Connects, waits for the end of its input, and connects twice more. */
public final class LongRunning {
  private LongRunning() {}

  public static void main(String[] args) throws Exception {
    Login login = new Login(args);
    try (Connection old = login.plain()) {
      System.out.println("connected");
      System.in.readAllBytes();
      try (Connection holder = login.plain();
          Connection writer = login.plain()) {
        System.out.println("lock: " + Login.attempt(holder, Login.LOCK));
        System.out.println("new: " + Login.attempt(writer, Login.WRITE));
        System.out.println("old: " + Login.attempt(old, Login.WRITE));
      }
    }
  }
}
