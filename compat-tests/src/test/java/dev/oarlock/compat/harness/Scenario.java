package dev.oarlock.compat.harness;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;

/**
 * The base of tests that are scripts of who does what and who blocks:
 *
 * <pre>{@code
 * a.runs("LOCK RECORD customer (1)");
 * Step delete = b.tries("DELETE FROM customer WHERE id = ?", 1).blocksInOarlock();
 * a.runs("UNLOCK ALL");
 * delete.changes(1);
 * }</pre>
 *
 * <p>Each test has a new database with three customers in it. A test fails if it leaves a step
 * waiting, or if a lock is left once every client has rolled back and unlocked.
 */
public abstract class Scenario {
  private final List<Client> clients = new ArrayList<>();
  private Observer observer;

  protected Database database;
  protected Client a;
  protected Client b;
  protected Client c;

  @BeforeEach
  final void createDatabase() throws SQLException {
    database = new Database();
    observer = new Observer(database);
    given(
        """
        CREATE TABLE customer (id int PRIMARY KEY, name text, city text, credit int);
        INSERT INTO customer VALUES (1, 'Ann', 'Oslo', 10), (2, 'Bob', 'Oslo', 20), (3, 'Cy', 'Rome', 30)
        """);
    a = client("a");
    b = client("b");
    c = client("c");
  }

  @AfterEach
  final void requireNothingLeftBehind() throws SQLException {
    try (Database dropped = database;
        Observer closed = observer) {
      try {
        clients.forEach(Client::requireNoStepInProgress);
        for (Client client : clients) {
          client.letsGo();
        }
        assertThat(observer.locks()).as("locks after ROLLBACK and UNLOCK ALL").isEmpty();
        clients.forEach(Client::disconnectsIfConnected);
        assertThat(observer.locks()).as("locks after all have disconnected").isEmpty();
      } finally {
        for (Client client : clients) {
          client.abandon();
        }
      }
    }
  }

  /** One more client, beside {@link #a}, {@link #b} and {@link #c}. */
  protected final Client client(String name) {
    Client client = new Client(name, database, observer);
    clients.add(client);
    return client;
  }

  /** Runs SQL outside Oarlock, as a migration or psql would. */
  protected final void given(String sql) {
    observer.runOutsideOarlock(sql);
  }

  /** What is committed, as seen from outside Oarlock: rows with {@code |} between columns. */
  protected final List<String> committed(String query) {
    return observer.runOutsideOarlock(query).rows().stream()
        .map(row -> String.join("|", row.values()))
        .toList();
  }

  /** The committed credit of each customer, in order of id. */
  protected final List<Integer> credits() {
    return committed("SELECT credit FROM customer WHERE credit IS NOT NULL ORDER BY id").stream()
        .map(Integer::valueOf)
        .toList();
  }

  /** Skips the test if the server is too old for the statement. */
  protected final void assumeServerHas(String sql) {
    int version = Integer.parseInt(committed("SHOW server_version_num").get(0));
    assumeTrue(version >= 150000 || !sql.startsWith("MERGE"), "MERGE needs PostgreSQL 15");
  }

  /** Requires that nobody holds or awaits any lock in Oarlock. */
  protected final void nothingIsLocked() {
    assertThat(observer.locks()).as("SHOW LOCKS").isEmpty();
  }

  /** Repeats a check until it passes, for what the contract promises only "soon". */
  protected final void eventually(Runnable check) {
    if (!Patience.until(() -> passes(check))) {
      check.run();
    }
  }

  private static boolean passes(Runnable check) {
    try {
      check.run();
      return true;
    } catch (AssertionError notYet) {
      return false;
    }
  }
}
