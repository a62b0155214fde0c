package dev.oarlock.compat.vendors;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Step;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Which tables a save locks at table granularity, and REREAD. */
class SmartFilemodeTest extends VendorScenario {

  /** A line reaches its region both through its order and through its item. */
  @BeforeEach
  void createTables() {
    given(
        """
        CREATE TABLE region (id int PRIMARY KEY);
        CREATE TABLE item (id int PRIMARY KEY, region int REFERENCES region);
        CREATE TABLE orders (id int PRIMARY KEY, region int REFERENCES region, total int);
        CREATE TABLE line (id int PRIMARY KEY, orders int REFERENCES orders ON DELETE CASCADE,
                           item int REFERENCES item);
        CREATE TABLE staff (id int PRIMARY KEY, boss int REFERENCES staff);
        CREATE TABLE visit (id int PRIMARY KEY, item int REFERENCES item ON DELETE SET NULL,
                            staff int REFERENCES staff);
        INSERT INTO region VALUES (1);
        INSERT INTO item VALUES (2, 1);
        INSERT INTO orders VALUES (3, 1, 0);
        INSERT INTO line VALUES (4, 3, 2);
        INSERT INTO staff VALUES (1, NULL), (2, 1), (3, 2)
        """);
    a.with("profile=dataflex");
  }

  /** Requires that the write is explained as locking just these tables whole, and does. */
  private void locksWhole(String write, String... tables) {
    List<String> explained = wholeTables(a.runs("EXPLAIN LOCKS " + write));
    a.begins().runs(write);
    assertThat(wholeTables(b.runs("SHOW LOCKS"))).containsExactlyInAnyOrder(tables);
    assertThat(explained).containsExactlyInAnyOrder(tables);
    a.rollsBack();
    nothingIsLocked();
  }

  private static List<String> wholeTables(Step locks) {
    return locks.rows().stream()
        .filter(lock -> lock.get("record").equals("null") && lock.get("mode").equals("WRITE"))
        .map(lock -> lock.get("table_name").replace("public.", ""))
        .toList();
  }

  private List<String> resultsOf(String reread) throws SQLException {
    List<String> results = new ArrayList<>();
    try (Statement statement = a.connection().createStatement()) {
      for (boolean more = statement.execute(reread); more; more = statement.getMoreResults()) {
        ResultSet row = statement.getResultSet();
        results.add(
            row.getMetaData().getTableName(1) + (row.next() ? " " + row.getInt(1) : " none"));
      }
    }
    return results;
  }

  @Test
  void aSaveLocksItsTableAndItsAncestors() {
    locksWhole("INSERT INTO region VALUES (9)", "region");
    locksWhole("UPDATE orders SET total = 1", "orders", "region");
    locksWhole("INSERT INTO line VALUES (9, 3, 2)", "line", "orders", "item", "region");
    locksWhole("UPDATE staff SET boss = NULL WHERE id = 2", "staff");
    locksWhole("SELECT * FROM line");
  }

  @Test
  void aDeleteAlsoLocksWhatItCascadesToOrNullsAndTheirAncestors() {
    locksWhole("DELETE FROM orders", "orders", "region", "line", "item");
    locksWhole("DELETE FROM item WHERE id = 9", "item", "region", "visit", "staff");
    locksWhole("DELETE FROM region WHERE id = 9", "region");
  }

  @Test
  void aCycleIsFollowedOnce() throws SQLException {
    given("ALTER TABLE region ADD biggest int REFERENCES orders; UPDATE region SET biggest = 3");
    assertThat(resultsOf("REREAD region (1)")).containsExactly("region 1", "orders 3");
    a.runs("UNLOCK ALL");
    locksWhole("UPDATE item SET region = 1", "item", "region", "orders");
  }

  @Test
  void theSystemFilesOfEachParticipantTakePart() {
    a.with("table.region.system_files=customer,staff");
    locksWhole("UPDATE orders SET total = 1", "orders", "region", "customer", "staff");
  }

  @Test
  void oneParticipantThatIsNotSmartBringsInEveryTableUsed() {
    a.with("table.region.smart_filemode=off").runs("OPEN FILE visit AS v");
    a.runs("CREATE TABLE gone (id int)");
    a.runs("SELECT FROM gone");
    a.runs("DROP TABLE gone");
    locksWhole(
        "UPDATE orders SET total = (SELECT count(*) FROM customer)",
        "orders",
        "region",
        "visit",
        "customer");
    locksWhole("UPDATE staff SET boss = NULL", "staff");
  }

  @Test
  void aReadOnlyTableIsLeftOutUnlessItIsWritten() {
    a.runs("READ ONLY orders");
    locksWhole("UPDATE line SET item = 2", "line", "item", "region");
    locksWhole("INSERT INTO orders VALUES (9, 1, 0)", "orders", "region");
    a.tries("INSERT INTO line VALUES (4, 3, 2)").fails("23505");
    a.rollsBack();
    assertThat(a.runs("SHOW FILE orders").columns("read_only")).containsExactly("t");
    assertThat(a.runs("SHOW FILE item").columns("read_only")).containsExactly("f");
  }

  @Test
  void anAliasLocksItsMasterOnce() {
    given("CREATE VIEW manager AS SELECT * FROM staff");
    a.with("co_file_mode=difusr").runs("OPEN FILE staff AS one");
    a.runs("OPEN FILE staff AS other");
    locksWhole("UPDATE manager m SET boss = s.boss FROM staff s WHERE s.id = m.boss", "staff");
  }

  @Test
  void aSaveThatTimesOutKeepsNoTableAndReadsGoOn() {
    b.with("profile=dataflex").begins().runs("INSERT INTO staff VALUES (9, NULL)");
    a.with("lock_timeout=20ms").begins();

    fails(a.tries("INSERT INTO visit VALUES (1, 2, 1)"), "55P03", 4106);
    assertThat(wholeTables(a.runs("SHOW LOCKS"))).containsExactly("staff");
    a.runs("SELECT count(*) FROM staff").returns("3");
  }

  @Test
  void rereadReturnsEachAncestorsRecordOnceNearestFirst() throws SQLException {
    List<String> results = resultsOf("REREAD line (4)");
    assertThat(results)
        .startsWith("line 4")
        .endsWith("region 1")
        .containsExactlyInAnyOrder("line 4", "orders 3", "item 2", "region 1");
    assertThat(wholeTables(b.runs("SHOW LOCKS")))
        .containsExactlyInAnyOrder("line", "orders", "item", "region");

    assertThat(resultsOf("REREAD staff (3)")).containsExactly("staff 3", "staff 2", "staff 1");
    assertThat(resultsOf("REREAD line (9)")).containsExactly("line none");
  }

  @Test
  void rereadLocksFirstAndKeepsItsLocksPastASave() {
    b.begins().runs("UPDATE orders SET total = 7");
    Step reread = a.tries("REREAD orders (3)").blocksInOarlock();
    b.commits();
    reread.returns("3|1|7");

    a.runs("UPDATE orders SET total = 8");
    lockedIn("region", 1, 2, 3, 4);
    a.runs("UNLOCK ALL");
    nothingIsLocked();

    a.begins().runs("REREAD orders (3)");
    lockedIn("region", 1, 2, 3, 4);
    a.commits();
    nothingIsLocked();
  }

  @Test
  void atRecordGranularityRereadLocksJustThoseRecordsOrNone() {
    a.with("granularity=record").with("on_conflict=fail");
    b.runs("LOCK RECORD region (1)");
    a.tries("REREAD orders (3)").fails(RECORD_LOCKED);
    lockedIn("orders");

    b.runs("UNLOCK ALL");
    a.runs("REREAD orders (3)");
    lockedIn("orders", 3);
    lockedIn("region", 1);
  }
}
