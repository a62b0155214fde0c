package dev.oarlock.compat.exec;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Coordination;
import dev.oarlock.compat.harness.OnlyIn;
import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.io.StringReader;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import org.junit.jupiter.api.Test;

/** Writes whose SQL does not say which records they change. */
class UnkeyedWriteTest extends Scenario {
  @Test
  void waitsOnlyForLockedRowsThatItWouldChange() {
    a.runs("LOCK RECORD customer (1)");
    b.runs("UPDATE customer SET credit = 0 WHERE city = ?", "Rome").changes(1);
    Step raise =
        b.tries("UPDATE customer SET credit = credit + ? WHERE city = ?", 1, "Oslo").blocks();

    a.runs("UPDATE customer SET credit = 50 WHERE id = 1");
    a.runs("UNLOCK ALL");

    raise.changes(2);
    assertThat(credits()).containsExactly(51, 21, 0);
  }

  @Test
  void passesOverARowThatNoLongerMatchesAfterTheWait() {
    a.runs("LOCK RECORD customer (1)");
    Step delete = b.tries("DELETE FROM customer WHERE city = 'Oslo' RETURNING name").blocks();

    a.runs("UPDATE customer SET city = 'Bern' WHERE id = 1");
    a.runs("UNLOCK ALL");

    delete.returns("Bob");
  }

  @Test
  void waitsForEachHolderInTurn() {
    a.runs("LOCK RECORD customer (1)");
    b.runs("LOCK RECORD customer (3) FOR READ");
    Step delete = c.tries("DELETE FROM customer").blocks();

    a.runs("UNLOCK ALL");
    delete.blocks();
    assertThat(credits()).containsExactly(10, 20, 30);
    b.runs("UNLOCK ALL");

    delete.changes(3);
  }

  @Test
  void passesItsOwnConnectionsLocks() {
    a.runs("LOCK RECORD customer (1)");
    b.runs("LOCK RECORD customer (3)");

    a.runs("DELETE FROM customer WHERE city = 'Oslo'").changes(2);
  }

  @Test
  void evaluatesItsPredicateOncePerRow() {
    given("CREATE SEQUENCE calls");
    a.runs("LOCK RECORD customer (3)");

    b.runs("UPDATE customer SET credit = 0 WHERE credit + 0 * nextval('calls') < 25").changes(2);

    assertThat(committed("SELECT last_value FROM calls")).containsExactly("3");
  }

  @Test
  void givesItsUsualResultsBesideALock() {
    a.runs("LOCK RECORD customer (1)");

    b.runs("DELETE FROM customer WHERE credit = ? RETURNING *", 30).returns("3|Cy|Rome|30");
    b.triesBatch("UPDATE customer SET credit = 0 WHERE name = ?", "Bob", "Nobody").changes(1);
    b.tries("UPDATE customer SET credit = 1 / credit WHERE name = 'Bob'").fails("22012");
    b.does(
        connection -> {
          PreparedStatement update =
              connection.prepareStatement(
                  "UPDATE customer SET city = ? WHERE name = 'Bob'", new String[] {"id"});
          update.setCharacterStream(1, new StringReader("Bern"));
          assertThat(update.executeUpdate()).isOne();
          ResultSet keys = update.getGeneratedKeys();
          assertThat(keys.next()).isTrue();
          assertThat(keys.getInt(1)).isEqualTo(2);
          assertThat(keys.getMetaData().getColumnCount()).isOne();
        });
    assertThat(committed("SELECT city FROM customer WHERE id = 2")).containsExactly("Bern");
  }

  @Test
  void holdsJustItsRowsUntilCommit() {
    a.begins().runs("UPDATE customer SET credit = 0 WHERE name = 'Ann'");
    a.runs("DELETE FROM customer WHERE name = 'Bob'");

    b.runs("LOCK RECORD customer (3) NOWAIT");
    b.tries("LOCK RECORD customer (2) FOR READ NOWAIT").fails(RECORD_LOCKED);
    Step lock = b.tries("LOCK RECORD customer (1)").blocks();

    a.commits();
    lock.succeeds();
  }

  @Test
  void holdsRowsThatOthersCannotSeeYet() {
    given("CREATE TABLE ticket (id serial PRIMARY KEY)");
    a.begins().runs("INSERT INTO ticket DEFAULT VALUES");
    a.runs("UPDATE customer SET id = id + 10 WHERE name = 'Ann'");

    b.tries("LOCK RECORD ticket (1) NOWAIT").fails(RECORD_LOCKED);
    b.tries("LOCK RECORD customer (11) NOWAIT").fails(RECORD_LOCKED);
  }

  @Test
  void aKeyedWriteThatMatchedNothingHoldsNothing() {
    a.begins().runs("DELETE FROM customer WHERE id = 1 AND credit < 0").changes(0);

    b.runs("LOCK RECORD customer (1) NOWAIT");
  }

  @Test
  void askingAboutARowLeavesNoLockInTheServer() {
    a.begins().runs("DELETE FROM customer WHERE city = 'Oslo'");
    b.begins().runs("LOCK RECORD customer (3)");
    b.runs("UNLOCK ALL");

    c.outsideOarlock().runs("SELECT id FROM customer WHERE id = 3 FOR UPDATE NOWAIT").returns("3");
  }

  @Test
  void aReadOnlyTransactionWaitsForTheWriterToo() {
    a.begins().runs("DELETE FROM customer WHERE name = 'Ann'");
    b.runs("BEGIN READ ONLY");
    Step lock = b.tries("LOCK RECORD customer (1) FOR READ").blocks();

    a.rollsBack();

    lock.succeeds();
    b.runs("SELECT name FROM customer WHERE id = 1").returns("Ann");
  }

  @Test
  @OnlyIn(
      mode = Coordination.JVM,
      because = "there the lock passes the stuck write at once, as GivingWayTest shows")
  void aRowThatARunningWriteHasYetToReachCannotBeLockedAndThenChanged() {
    c.outsideOarlock().begins().runs("SELECT FROM customer WHERE id = 1 FOR UPDATE");
    Step update = a.tries("UPDATE customer SET credit = 0").blocksInPostgres();
    Step lock = b.tries("LOCK RECORD customer (3)").blocks();

    c.rollsBack();

    update.changes(3);
    lock.succeeds();
  }

  @Test
  void aLockedRecordStandsStillUnderAStreamOfWrites() {
    Step sweeps =
        a.tries(
            connection -> {
              for (int i = 0; i < 150; i++) {
                connection
                    .createStatement()
                    .execute("UPDATE customer SET credit = credit + 1 WHERE city = 'Oslo'");
              }
            });

    for (int i = 0; i < 50; i++) {
      b.runs("LOCK RECORD customer (1)");
      int seen = credits().get(0);
      b.runs("UPDATE customer SET credit = ? WHERE id = 1", seen + 1000);
      b.runs("UNLOCK ALL");
    }

    sweeps.succeeds();
    assertThat(credits()).containsExactly(10 + 150 + 50_000, 20 + 150, 30);
  }
}
