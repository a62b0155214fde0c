package dev.oarlock.compat.lostupdate;

import dev.oarlock.compat.harness.Node;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * The second JVM of {@link TwoJvmsTest}. It runs one {@link Run} at a time, and answers each order.
 */
public final class OtherJvm {
  private final Map<String, Connection> connections = new HashMap<>();
  private Run run;

  private OtherJvm() {}

  public static void main(String[] args) throws Exception {
    Node.Parent test = new Node.Parent();
    OtherJvm jvm = new OtherJvm();
    for (List<String> order = test.next(); order != null; order = test.next()) {
      jvm.obey(order);
      test.answer(List.of());
    }
  }

  private void obey(List<String> order) throws Exception {
    switch (order.get(0)) {
      case "pauses" -> run.pauses();
      case "waits" -> run.waits();
      case "goes on" -> run.goesOn();
      case "finishes" -> run.finishes();
      default ->
          run = new Run(program(order.get(0), connect(order.get(1)), order.get(2), order.get(3)));
    }
  }

  private Connection connect(String url) throws SQLException {
    if (!connections.containsKey(url)) {
      connections.put(url, DriverManager.getConnection(url));
    }
    return connections.get(url);
  }

  private static Program program(String kind, Connection connection, String first, String second) {
    return switch (kind) {
      case "pattern" -> Pattern.valueOf(first).on(connection, connection, Long.parseLong(second));
      case "transfer" ->
          BrokenLockTest.transfer(connection, Integer.parseInt(first), Integer.parseInt(second));
      default -> SiteScenario.statement(connection, first);
    };
  }
}
