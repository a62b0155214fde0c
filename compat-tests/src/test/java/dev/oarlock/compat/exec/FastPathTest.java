package dev.oarlock.compat.exec;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Coordination;
import dev.oarlock.compat.harness.OnlyIn;
import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import dev.oarlock.internal.connect.Wrapped;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A statement that takes the fast path, or has taken it before, is as careful as any other. */
@OnlyIn(mode = Coordination.JVM, because = "only there does a statement take the fast path")
class FastPathTest extends Scenario {
  private static final String RAISE = "UPDATE customer SET credit = credit + 1 WHERE id = ?";
  private static final String INSERT = "INSERT INTO customer (id) VALUES (?)";

  /** A {@code #} is a key. */
  private static final List<String> WRITES =
      List.of(
          "UPDATE customer SET credit = credit + 1 WHERE id = #",
          "UPDATE customer SET credit = 0 WHERE id IN (#, #) AND credit > 10",
          "UPDATE customer SET name = 'x' WHERE credit / 10 = #",
          "UPDATE customer SET id = # WHERE id = #",
          "INSERT INTO customer (id) VALUES (#) ON CONFLICT DO NOTHING",
          "INSERT INTO customer (id) VALUES (#) ON CONFLICT (id) DO UPDATE SET credit = 15",
          "INSERT INTO customer (id) SELECT # + 0 ON CONFLICT DO NOTHING",
          "DELETE FROM customer WHERE id = #");

  private static final List<String> OTHERS =
      List.of(
          "LOCK RECORD customer (#)",
          "UNLOCK RECORD customer (#)",
          "LOAD RECORD customer (#)",
          "SAVEPOINT s",
          "ROLLBACK TO s",
          "READ ONLY customer",
          "READ WRITE customer",
          "READ WRITE *");

  @ParameterizedTest
  @ValueSource(strings = {"faircom", "4d", "advantage"})
  void writesLockTheSameEitherWay(String profile) {
    a.with("profile=" + profile).with("lock_timeout=1ms");
    b.runs("LOCK RECORD customer (1) FOR READ");

    List<String> direct = transcript();
    a.does(connection -> connection.unwrap(Wrapped.class).turnOffFastPath());

    assertThat(transcript()).containsExactlyElementsOf(direct);
    assertThat(direct)
        .anyMatch(line -> line.contains("-> 55P03"))
        .anyMatch(line -> line.contains("-> 1 "));
  }

  private List<String> transcript() {
    Random random = new Random(7);
    List<String> lines = new ArrayList<>();
    for (int round = 0; round < 6; round++) {
      a.runs("BEGIN; SAVEPOINT s");
      for (int step = 0; step < 12; step++) {
        List<String> kind = random.nextInt(3) == 0 ? OTHERS : WRITES;
        String sql =
            Pattern.compile("#")
                .matcher(kind.get(random.nextInt(kind.size())))
                .replaceAll(key -> String.valueOf(1 + random.nextInt(4)));
        String outcome = a.gets(connection -> outcomeOf(connection, sql));
        List<String> locks = b.runs("SHOW LOCKS").columns("application", "record", "mode");
        lines.add(sql + " -> " + outcome + " " + new TreeSet<>(locks));
      }
      a.runs("ROLLBACK");
      a.does(Connection::endRequest);
    }
    return lines;
  }

  private static String outcomeOf(Connection connection, String sql) {
    try (Statement statement = connection.createStatement()) {
      statement.execute(sql);
      return statement.getUpdateCount() + " " + statement.getWarnings();
    } catch (SQLException e) {
      return e.getSQLState() + " " + e.getErrorCode();
    }
  }

  @Test
  void itHeedsWhatHasChangedInTheSession() {
    a.runs(RAISE, 1);
    a.runs("READ ONLY *");
    a.tries(RAISE, 1).fails("25006");
    a.runs("READ WRITE *");
    a.runs(RAISE, 1);
    a.runs("SET oarlock.require_lock = on");
    a.tries(RAISE, 1).fails("55000");

    assertThat(credits()).containsExactly(12, 20, 30);
  }

  @Test
  void itHeedsANewSearchPathAndANewTrigger() {
    given(
        """
        CREATE SCHEMA north;
        CREATE TABLE north.customer (LIKE customer INCLUDING ALL);
        CREATE FUNCTION mirror() RETURNS trigger LANGUAGE plpgsql AS
          'BEGIN DELETE FROM north.customer; RETURN NULL; END'
        """);
    a.with("on_conflict=fail").runs(RAISE, 1);
    b.runs("LOCK RECORD north.customer (1)");

    a.runs("SET search_path = north");
    a.tries(RAISE, 1).fails(RECORD_LOCKED);
    a.runs("RESET search_path");
    a.runs(RAISE, 1);
    c.runs("CREATE TRIGGER mirror AFTER UPDATE ON customer EXECUTE FUNCTION mirror()");
    a.tries(RAISE, 1).fails(RECORD_LOCKED);
  }

  @Test
  void itsTablesCountAsUsedByTheNextBorrowerToo() {
    given("CREATE TABLE stock (id int PRIMARY KEY)");
    a.with("profile=dataflex").with("smart_filemode=off").runs("SELECT * FROM stock");
    a.does(Connection::endRequest);
    a.runs("SELECT * FROM stock");

    a.begins().runs(RAISE, 1);

    b.tries("LOCK RECORD stock (1) NOWAIT").isRefused();
  }

  @Test
  void itsTransactionHoldsEachRecordOnceAndFromItsOwnSavepoint() {
    a.begins().runs(RAISE, 1);
    a.runs(RAISE, 1);
    a.runs(RAISE, 9).changes(0);
    a.runs("SAVEPOINT second");
    a.runs(RAISE, 2);
    assertThat(b.runs("SHOW LOCKS").columns("record")).containsExactlyInAnyOrder("null", "1", "2");

    a.runs("ROLLBACK TO second");
    b.runs("LOCK RECORD customer (2) NOWAIT");
    b.tries("LOCK RECORD customer (1) NOWAIT").fails(RECORD_LOCKED);
    a.runs("LOCK RECORD customer (3)");
    a.runs(RAISE, 3);
    assertThat(a.runs("UNLOCK RECORD customer (3)").warnings())
        .extracting(SQLWarning::getErrorCode)
        .containsExactly(-3);
  }

  @Test
  void aBatchThatNamesARecordTwiceIsPreempted() {
    a.begins().runs(RAISE, 1);
    Step batch = b.begins().triesBatch(RAISE, 2, 1, 1).blocksInPostgres();

    a.runs("LOCK RECORD customer (1) NOWAIT");
    a.commits();
    batch.blocksInOarlock();
    a.runs("UNLOCK ALL");

    batch.changes(3);
    b.commits();
    assertThat(credits()).containsExactly(13, 21, 30);
  }

  @Test
  void aBulkLoadThatListsNoKeysStillMeetsLocksAndLeavesOldRecordsFree() {
    b.runs("LOCK RECORD customer (9999)");
    a.begins().triesBatch(INSERT, IntStream.range(100, 4300).boxed().toArray()).changes(4200);
    a.triesBatch(INSERT, 5000, 5001).changes(2);
    Step load = a.triesBatch(INSERT, 9998, 9999).blocksInOarlock();
    b.runs("UNLOCK ALL");
    load.changes(2);
    a.triesBatch(INSERT, 6000, 6001).changes(2);

    c.runs("LOCK RECORD customer (1) NOWAIT");
    c.tries("LOCK RECORD customer (6001) NOWAIT").fails(RECORD_LOCKED);
  }
}
