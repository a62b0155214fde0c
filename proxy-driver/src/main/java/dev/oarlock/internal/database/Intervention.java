package dev.oarlock.internal.database;

import dev.oarlock.internal.postgres.Row;
import dev.oarlock.internal.postgres.SideConnection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.locks.LockSupport;

/** What an operator does to a database, from a thread that has no connection. Thread-safe. */
public final class Intervention {
  private static final System.Logger LOG = System.getLogger("dev.oarlock");
  private static final Duration PATIENCE = Duration.ofSeconds(10);
  private static final Duration INTERVAL = Duration.ofMillis(50);

  private static final int MOST_ROLES = 4;

  private Intervention() {}

  /**
   * Runs a query on a side connection in each role that is connected, since a role may see only its
   * own backends. It leaves out those for which no connection is to be had.
   */
  public static List<List<Row>> askInEachRole(Database database, String sql) {
    Map<String, ConnectionEntry> byRole = new LinkedHashMap<>();
    database.connections().stream()
        .sorted(
            Comparator.comparing((ConnectionEntry connection) -> connection.connector().borrows()))
        .forEach(connection -> byRole.putIfAbsent(connection.backend().user(), connection));
    return byRole.values().stream()
        .limit(MOST_ROLES)
        .map(
            connection ->
                sideOf(database, connection)
                    .trial(connection.connector(), "SET LOCAL ROLE NONE; " + sql))
        .filter(Objects::nonNull)
        .toList();
  }

  /**
   * Ends a connection. It is closed before its locks go, and they go after its transaction.
   *
   * @return false if the database has no such connection in this JVM
   * @throws IllegalStateException if its backend has not been seen to end
   */
  public static boolean disconnect(Database database, int process) {
    ConnectionEntry connection =
        database.connections().stream()
            .filter(known -> known.preparedId() == null && known.process() == process)
            .findAny()
            .orElse(null);
    if (connection == null) {
      return false;
    }
    LOG.log(
        System.Logger.Level.WARNING,
        "Oarlock closes the connection of {0}, as an operator has asked",
        connection);

    close(database, connection);
    awaitEnd(database, connection);
    return true;
  }

  private static void close(Database database, ConnectionEntry connection) {
    ConnectionEntry.Client client = connection.client();
    try {
      if (client != null) {
        client.disconnect();
      } else if (!connection.isOrphaned()) {
        database.abandon(connection, connection);
      }
    } catch (SQLException e) {
      LOG.log(System.Logger.Level.DEBUG, "The connection did not close cleanly", e);
    }
  }

  /** A backend that is in the middle of a statement does not notice that its client has gone. */
  private static void awaitEnd(Database database, ConnectionEntry connection) {
    long start = System.nanoTime();
    while (connection.keepsLocksInServer() || !connection.owner().isEvicted()) {
      if (System.nanoTime() - start > PATIENCE.toNanos()) {
        throw new IllegalStateException(
            "the connection is closed, but its backend has not been seen to end. Its locks stay until it does");
      }
      sideOf(database, connection).terminate(connection.connector(), connection.backend());
      if (sideOf(database, connection).hasEnded(connection.connector(), connection.backend())) {
        database.remove(connection);
        return;
      }
      LockSupport.parkNanos(INTERVAL.toNanos());
    }
  }

  private static SideConnection sideOf(Database database, ConnectionEntry connection) {
    return database.sideConnection(connection.backend().user());
  }
}
