package dev.oarlock.compat.store.advisory;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.oarlock.compat.harness.Client;
import dev.oarlock.compat.harness.Database;
import dev.oarlock.compat.harness.Step;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A plain client plays another JVM, by taking the advisory locks that the manual describes. */
class OtherReleaseTest extends AdvisoryScenario {
  private Client other;
  private long slot;

  @BeforeEach
  void connect() {
    other = client("other").outsideOarlock();
    slot = slotOf(other);
  }

  @Test
  void aRecordLockIsAMarkTwoFlagsAndItsKey() {
    a.runs("LOCK RECORD customer (2)");

    long table = oid("customer");
    assertThat(advisoryLocksOf(a))
        .containsExactly(
            "E " + Long.toHexString(origin(table) ^ 2),
            "S " + Long.toHexString(((0xA008_0000L + slotOf(a)) << 32) | table),
            "S " + Long.toHexString(0xA840_0000L << 32 | table),
            "S " + Long.toHexString(0xA840_4000L << 32 | table));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "DELETE FROM customer WHERE id = 2",
        "DELETE FROM customer WHERE name = 'Bob'",
        "LOCK FILE customer FOR READ"
      })
  void itsRecordLockIsHonoured(String sql) {
    lockRecord(oid("customer"), 2);

    a.runs("UPDATE customer SET credit = 0 WHERE name <> 'Bob'").changes(2);
    Step step = a.tries(sql).blocksInOarlock();
    other.runs("SELECT pg_advisory_unlock_all()");
    step.succeeds();
  }

  @Test
  void itsHashedKeysAreShownAsTextWhereTheyHaveARow() {
    given(
        "CREATE TABLE line (n int, tag text, PRIMARY KEY (n, tag)); INSERT INTO line VALUES (7, 'x'), (7, 'y')");
    lockRecord(oid("line"), 0x380A_07CF_4C50L);

    assertThat(
            a.runs("SHOW LOCKS")
                .columns("table_name", "record", "mode", "application", "since", "statement"))
        .containsExactlyInAnyOrder(
            "public.line|null|INTENT WRITE|other|null|null",
            "public.line|7, x|WRITE|other|null|null");
    assertThat(a.runs("SHOW LOCKED BY line (7, 'x')").columns("process", "user_name"))
        .containsExactly(other.process() + "|" + database.login().getProperty("user"));
    a.tries("LOCK RECORD line (7, 'x') NOWAIT").fails(RECORD_LOCKED).mentioning("7, x", "other");

    given("DELETE FROM line WHERE tag = 'x'");
    assertThat(a.runs("SHOW LOCKS").columns("record")).contains("#380a07cf4c50");
    other.runs("SELECT pg_advisory_unlock_all()");
  }

  @ParameterizedTest
  @CsvSource({
    "money, 12, lc_monetary, de_DE.UTF-8",
    "regclass, public.customer, search_path, pg_catalog",
    "regclass, public.customer, quote_all_identifiers, on"
  })
  void aKeyThatItPrintsUnderItsSessionsSettingsIsHonoured(
      String type, String value, String setting, String choice) {
    given(
        "CREATE TABLE odd (k %s PRIMARY KEY, n int); INSERT INTO odd VALUES ('%s', 0)"
            .formatted(type, value));
    String lock = "LOCK RECORD public.odd ('" + value + "') NOWAIT";
    a.runs(lock);
    a.runs("UNLOCK ALL");
    String set = "SET %s = '%s'".formatted(setting, choice);
    boolean accepted = other.gets(connection -> accepts(connection, set));
    assumeTrue(accepted, "the server lacks " + choice);
    a.runs(set);
    String code =
        other
            .runs(
                """
     SELECT ('x' || left(encode(sha256(encode(convert_to(k::text, 'UTF8'), 'hex')::bytea), 'hex'), 16))::bit(64)::int8 AS code
     FROM public.odd""")
            .columns("code")
            .get(0);
    lockRecord(oid("odd"), (1L << 45) | (Long.parseLong(code) & ((1L << 45) - 1)));

    a.tries(lock).fails("42809").mentioning("lc_monetary", "LOCK FILE");
    Step write = a.tries("UPDATE public.odd SET n = 1").blocksInOarlock();
    other.runs("SELECT pg_advisory_unlock_all()");
    write.changes(1);
  }

  private static boolean accepts(Connection connection, String sql) {
    try (Statement statement = connection.createStatement()) {
      statement.execute(sql);
      return true;
    } catch (SQLException refused) {
      return false;
    }
  }

  @Test
  void aMigrationIsAnnouncedForAWhile() {
    a.runs("ALTER TABLE customer ADD note text");

    assertThat(advisoryLocksOf(a)).anyMatch(lock -> lock.startsWith("S a8e0"));
    eventually(() -> assertThat(advisoryLocksOf(a)).isEmpty());
  }

  @Test
  void itsMigrationIsHeardOfAtOnce() {
    given("CREATE TABLE note (id int)");
    a.runs("LOCK RECORD customer (1)");
    b.with("on_conflict=fail").runs("INSERT INTO note VALUES (1)");
    long note = oid("note");
    other.runs(
        """
        CREATE FUNCTION wipe() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN DELETE FROM customer; RETURN NULL; END';
        CREATE TRIGGER wipe AFTER INSERT ON note EXECUTE FUNCTION wipe();
        SELECT pg_advisory_lock_shared(%s), pg_advisory_lock_shared(%s), pg_advisory_lock_shared(%s)"""
            .formatted(
                0xA800_0000L << 32 | note, 0xA800_4000L << 32 | note, 0xA8E0_0001L << 32 | note));

    b.tries("INSERT INTO note VALUES (1)").isRefused();

    other.runs("SELECT pg_advisory_unlock_all()");
  }

  @Test
  void anotherFormatIsRefusedAtConnect() {
    other.runs("SELECT pg_advisory_lock_shared(?)", 0xAAA0_0000_0000_0002L);

    assertThatThrownBy(() -> database.connect(Database.OARLOCK))
        .isInstanceOfSatisfying(
            SQLException.class, e -> assertThat(e.getSQLState()).isEqualTo("55000"))
        .hasMessageContaining("format 2");
    other.runs("SELECT pg_advisory_unlock_all()");
  }

  private void lockRecord(long table, long code) {
    other.runs(
        "SELECT pg_advisory_lock_shared(?), pg_advisory_lock_shared(?), pg_advisory_lock_shared(?), pg_advisory_lock(?)",
        ((0xA008_0000L + slot) << 32) | table,
        0xA840_0000L << 32 | table,
        0xA840_4000L << 32 | table,
        origin(table) ^ code);
  }

  private static long origin(long table) {
    return 0xBL << 60 | (table & 0xFFF) << 48 | (table * 0x9E37_79B9_7F4A_7C15L) >>> 16;
  }

  private long oid(String table) {
    return Long.parseLong(committed("SELECT '" + table + "'::regclass::oid").get(0));
  }

  private static long slotOf(Client client) {
    return Long.parseLong(
        client
            .runs(
                "SELECT split_part(virtualtransaction, '/', 1) AS slot FROM pg_locks WHERE pid = pg_backend_pid()")
            .columns("slot")
            .get(0));
  }
}
