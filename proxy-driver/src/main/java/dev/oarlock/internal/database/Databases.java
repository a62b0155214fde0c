package dev.oarlock.internal.database;

import dev.oarlock.internal.postgres.Connector;
import dev.oarlock.internal.postgres.Identity;
import dev.oarlock.internal.postgres.Identity.Instance;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Finds the one {@link Database} for all of this JVM's connections to a database.
 *
 * <p>A database is known by its {@link Instance}, which changes with a restart or a failover.
 * Direct connections end then. But a pooler's clients and prepared transactions live on, so their
 * database takes in the instance that their URL has come to lead to.
 *
 * <p>Thread-safe. The server is never asked under the class's lock.
 */
public final class Databases {
  /** A new owner and its database. */
  public record Membership(Database database, ConnectionEntry connection) {}

  private static final Map<Instance, Database> BY_INSTANCE = new HashMap<>();

  private Databases() {}

  public static Membership join(Identity identity, Connector connector) throws SQLException {
    ConnectionEntry connection = new ConnectionEntry(identity, connector, null);
    for (Database earlier : mayHaveBecome(identity)) {
      if (earlier.nowLeadsTo(identity)) {
        movedTo(earlier, identity);
        break;
      }
    }
    return new Membership(add(connection), connection);
  }

  private static synchronized List<Database> mayHaveBecome(Identity identity) {
    Instance reached = identity.database();
    return BY_INSTANCE.containsKey(reached)
        ? List.of()
        : BY_INSTANCE.entrySet().stream()
            .filter(known -> known.getKey().mayBeCopyOf(reached))
            .map(Map.Entry::getValue)
            .distinct()
            .toList();
  }

  private static synchronized Database add(ConnectionEntry connection) {
    Instance reached = connection.backend().database();
    Database database = BY_INSTANCE.get(reached);
    if (database == null) {
      database = new Database(reached);
      register(reached, database);
    }
    database.add(connection);
    return database;
  }

  private static void register(Instance instance, Database database) {
    BY_INSTANCE.put(instance, database);
    noteNamesakes(instance.name());
  }

  private static void noteNamesakes(String name) {
    List<Database> named =
        BY_INSTANCE.entrySet().stream()
            .filter(known -> known.getKey().name().equals(name))
            .map(Map.Entry::getValue)
            .distinct()
            .toList();
    named.forEach(database -> database.setHasNamesake(named.size() > 1));
  }

  /**
   * Notes where one of a database's URLs leads now.
   *
   * @return false if this JVM has other locks for that instance, or if it is no copy of the
   *     database
   */
  public static boolean movedTo(Database database, Identity reached) {
    return claim(database, reached.database()) == database;
  }

  private static synchronized @Nullable Database claim(Database database, Instance reached) {
    if (!BY_INSTANCE.containsKey(reached)
        && database.first().mayBeCopyOf(reached)
        && !database.connections().isEmpty()) {
      register(reached, database);
    }
    return BY_INSTANCE.get(reached);
  }

  /**
   * Whether a side connection has reached the database. Behind a pooler, it may be the first to
   * find that it has moved.
   */
  static synchronized boolean isAt(Database database, Identity side) {
    return (side.direct() || side.standby())
        ? BY_INSTANCE.get(side.database()) == database
        : movedTo(database, side);
  }

  static synchronized void forgetIfUnused(Database database) {
    if (database.connections().isEmpty() && BY_INSTANCE.values().removeIf(database::equals)) {
      noteNamesakes(database.first().name());
    }
  }
}
