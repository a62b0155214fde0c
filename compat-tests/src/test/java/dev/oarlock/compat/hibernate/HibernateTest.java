package dev.oarlock.compat.hibernate;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static jakarta.persistence.LockModeType.PESSIMISTIC_READ;
import static jakarta.persistence.LockModeType.PESSIMISTIC_WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.oarlock.compat.harness.Database;
import dev.oarlock.compat.harness.Scenario;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.LockTimeoutException;
import jakarta.persistence.PessimisticLockException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.hibernate.LockMode;
import org.hibernate.Session;
import org.hibernate.SessionFactory;
import org.hibernate.cfg.Configuration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Hibernate, given only the URL. It finds the dialect, and validates the schema. */
class HibernateTest extends Scenario {
  @Entity(name = "Customer")
  static class Customer {
    @Id int id;
    String name;
    String city;
    Integer credit;
  }

  private SessionFactory sessions;

  @BeforeEach
  void start() {
    sessions =
        new Configuration()
            .addAnnotatedClass(Customer.class)
            .setJdbcUrl(database.url(Database.OARLOCK))
            .setCredentials(
                database.login().getProperty("user"), database.login().getProperty("password", ""))
            .setProperty("hibernate.hbm2ddl.auto", "validate")
            .setProperty("hibernate.jdbc.batch_size", 10)
            .buildSessionFactory();
  }

  @AfterEach
  void stop() {
    sessions.close();
  }

  @Test
  void worksBesideALockOnAnotherRecord() {
    a.runs("LOCK RECORD customer (3)");

    sessions.inTransaction(
        session -> {
          Customer dee = new Customer();
          dee.id = 4;
          dee.credit = 40;
          session.persist(dee);
          session.remove(session.find(Customer.class, 2));
          session.find(Customer.class, 1).name = "Anne";
          session
              .createMutationQuery("update Customer set credit = 11 where name = 'Anne'")
              .executeUpdate();
        });

    assertThat(credits()).containsExactly(11, 30, 40);
  }

  @Test
  void aFlushWaitsForALockedRecord() {
    waitsWhileRecordOneIsLocked(session -> session.find(Customer.class, 1).credit = 0);

    assertThat(credits()).containsExactly(0, 20, 30);
  }

  @Test
  void aPessimisticReadWaitsAndThenSeesTheHoldersChange() {
    waitsWhileRecordOneIsLocked(
        session -> session.find(Customer.class, 1, PESSIMISTIC_WRITE).credit += 1);

    assertThat(credits()).containsExactly(101, 20, 30);
  }

  @Test
  void theLockModesAreOarlocksToo() {
    sessions.inTransaction(
        session -> {
          session.find(Customer.class, 1, PESSIMISTIC_WRITE);
          session.lock(session.find(Customer.class, 2), PESSIMISTIC_READ);

          a.tries("LOCK RECORD customer (1) FOR READ NOWAIT").fails(RECORD_LOCKED);
          a.tries("LOCK RECORD customer (2) NOWAIT").fails(RECORD_LOCKED);
          a.runs("LOCK RECORD customer (2) FOR READ NOWAIT");
        });

    a.runs("LOCK RECORD customer (1) NOWAIT");
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 200})
  void aTimeoutEndsAsItDoesOnPostgresOwnLock(int milliseconds) {
    Consumer<Session> find =
        session ->
            session.find(
                Customer.class,
                1,
                PESSIMISTIC_WRITE,
                Map.of("jakarta.persistence.lock.timeout", milliseconds));
    a.outsideOarlock().begins().runs("DELETE FROM customer WHERE id = 1");
    Class<?> usual = failureOf(find).getClass();
    a.rollsBack();

    b.runs("LOCK RECORD customer (1)");

    assertThat(failureOf(find))
        .isExactlyInstanceOf(usual)
        .isInstanceOfAny(LockTimeoutException.class, PessimisticLockException.class);
  }

  @Test
  void skipLockedPassesOverALockedRecord() {
    a.runs("LOCK RECORD customer (1)");

    List<Customer> free =
        sessions.fromTransaction(
            session ->
                session
                    .createSelectionQuery("from Customer order by id", Customer.class)
                    .setHibernateLockMode(LockMode.UPGRADE_SKIPLOCKED)
                    .getResultList());

    assertThat(free).extracting(customer -> customer.id).containsExactly(2, 3);
  }

  private Throwable failureOf(Consumer<Session> work) {
    return assertThatThrownBy(() -> sessions.inTransaction(work)).actual();
  }

  private void waitsWhileRecordOneIsLocked(Consumer<Session> work) {
    a.runs("LOCK RECORD customer (1)");
    var done = CompletableFuture.runAsync(() -> sessions.inTransaction(work));
    eventually(() -> assertThat(b.runs("SHOW LOCKS").columns("state")).contains("waiting"));
    a.runs("UPDATE customer SET credit = 100 WHERE id = 1");
    a.runs("UNLOCK ALL");
    done.join();
  }
}
