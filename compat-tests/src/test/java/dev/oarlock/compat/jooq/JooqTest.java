package dev.oarlock.compat.jooq;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.jooq.impl.DSL.field;
import static org.jooq.impl.DSL.name;
import static org.jooq.impl.DSL.table;

import dev.oarlock.LockConflictException;
import dev.oarlock.compat.harness.Database;
import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import org.jooq.CloseableDSLContext;
import org.jooq.Field;
import org.jooq.Record;
import org.jooq.SQLDialect;
import org.jooq.Table;
import org.jooq.impl.DSL;
import org.junit.jupiter.api.Test;

/** jOOQ, which quotes and qualifies every name. */
class JooqTest extends Scenario {
  private static final Table<Record> CUSTOMER = table(name("public", "customer"));
  private static final Field<Integer> ID = field(name("public", "customer", "id"), Integer.class);
  private static final Field<Integer> CREDIT =
      field(name("public", "customer", "credit"), Integer.class);

  static {
    System.setProperty("org.jooq.no-logo", "true");
    System.setProperty("org.jooq.no-tips", "true");
  }

  @Test
  void findsTheDialectAndWorksBesideALock() {
    a.runs("LOCK RECORD customer (3)");
    try (CloseableDSLContext sql = DSL.using(database.url(Database.OARLOCK), database.login())) {
      assertThat(sql.dialect().family()).isEqualTo(SQLDialect.POSTGRES);

      sql.insertInto(CUSTOMER, ID, CREDIT)
          .values(1, 0)
          .values(4, 40)
          .onConflict(ID)
          .doUpdate()
          .set(CREDIT, CREDIT.plus(1))
          .execute();
      var deleted = sql.deleteFrom(CUSTOMER).where(CREDIT.eq(20)).returningResult(ID).fetch();

      assertThat(deleted.getValues(ID)).containsExactly(2);
      assertThat(credits()).containsExactly(11, 30, 40);
    }
  }

  @Test
  void aWriteWaitsForALockedRecord() {
    a.runs("LOCK RECORD customer (1)");
    Step update =
        b.tries(c -> DSL.using(c).update(CUSTOMER).set(CREDIT, 0).where(CREDIT.lt(25)).execute())
            .blocksInOarlock();

    a.runs("UNLOCK ALL");

    update.succeeds();
    assertThat(credits()).containsExactly(0, 0, 30);
  }

  @Test
  void lockingClausesMeetOarlocksLocks() {
    DSL.using(a.connection()).execute("LOCK RECORD customer (?)", 1);

    DSL.using(b.connection())
        .transaction(
            transaction -> {
              var sql = transaction.dsl();
              assertThatThrownBy(() -> sql.select(ID).from(CUSTOMER).forUpdate().noWait().fetch())
                  .hasCauseInstanceOf(LockConflictException.class);
              assertThat(sql.select(ID).from(CUSTOMER).forUpdate().skipLocked().fetch(ID))
                  .containsExactlyInAnyOrder(2, 3);
              a.tries("LOCK RECORD customer (2) NOWAIT").fails(RECORD_LOCKED);
            });
  }
}
