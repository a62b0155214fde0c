package dev.oarlock.compat.spring;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.zaxxer.hikari.HikariDataSource;
import dev.oarlock.LockConflictException;
import dev.oarlock.compat.harness.Database;
import dev.oarlock.compat.harness.Scenario;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import javax.sql.DataSource;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.boot.jdbc.init.PlatformPlaceholderDatabaseDriverResolver;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.dao.CannotAcquireLockException;
import org.springframework.dao.DataAccessException;
import org.springframework.dao.DuplicateKeyException;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.core.simple.SimpleJdbcInsert;
import org.springframework.jdbc.support.SQLErrorCodeSQLExceptionTranslator;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.transaction.support.TransactionTemplate;

/** A Spring Boot application in which nothing but the URL speaks of Oarlock. */
class SpringBootTest extends Scenario {
  static {
    // Boot would otherwise reset the logging of the tests that run beside this one.
    System.setProperty("org.springframework.boot.logging.LoggingSystem", "none");
  }

  @EnableAutoConfiguration
  static class Application {
    @Bean
    Bank bank(JdbcTemplate jdbc) {
      return new Bank(jdbc);
    }
  }

  static class Bank {
    private final JdbcTemplate jdbc;

    Bank(JdbcTemplate jdbc) {
      this.jdbc = jdbc;
    }

    @Transactional
    public void transfer(int from, int to, int amount) {
      jdbc.update("UPDATE customer SET credit = credit - ? WHERE id = ?", amount, from);
      jdbc.update("UPDATE customer SET credit = credit + ? WHERE id = ?", amount, to);
    }
  }

  private ConfigurableApplicationContext context;
  private JdbcTemplate jdbc;

  @AfterEach
  void stop() {
    if (context != null) {
      context.close();
    }
  }

  @Test
  void worksWithOnlyTheUrlChanged() {
    given("CREATE TABLE ticket (id serial PRIMARY KEY, n int)");
    start(database.url(Database.OARLOCK));

    context.getBean(Bank.class).transfer(1, 2, 5);

    assertThat(credits()).containsExactly(5, 25, 30);
    SimpleJdbcInsert insert =
        new SimpleJdbcInsert(jdbc).withTableName("ticket").usingGeneratedKeyColumns("id");
    assertThat(insert.executeAndReturnKey(Map.of("n", 7))).isEqualTo(1);
    assertThatThrownBy(() -> jdbc.update("INSERT INTO customer (id) VALUES (1)"))
        .isInstanceOf(DuplicateKeyException.class);
    assertThat(
            new PlatformPlaceholderDatabaseDriverResolver()
                .resolveAll(context.getBean(DataSource.class), "schema-@@platform@@.sql"))
        .containsExactly("schema-postgresql.sql");
  }

  @Test
  void aTransactionWaitsForALockedRecord() {
    start(database.url(Database.OARLOCK));
    a.runs("LOCK RECORD customer (2)");

    var transfer = CompletableFuture.runAsync(() -> context.getBean(Bank.class).transfer(1, 2, 5));
    eventually(() -> assertThat(b.runs("SHOW LOCKS").columns("state")).contains("waiting"));
    assertThat(credits()).containsExactly(10, 20, 30);
    a.runs("UNLOCK ALL");

    transfer.join();
    assertThat(credits()).containsExactly(5, 25, 30);
  }

  @Test
  void aRefusalRollsTheTransactionBack() {
    start(database.url(Database.OARLOCK) + "?oarlock.on_conflict=fail");
    a.runs("LOCK RECORD customer (2)");

    assertThatThrownBy(() -> context.getBean(Bank.class).transfer(1, 2, 5))
        .isInstanceOf(DataAccessException.class)
        .cause()
        .isInstanceOfSatisfying(LockConflictException.class, this::isTranslatedByPostgresCodes);

    assertThat(credits()).containsExactly(10, 20, 30);
    a.runs("LOCK RECORD customer (1) NOWAIT");
  }

  @Test
  void aNestedTransactionGivesUpOnlyItsOwnLocks() {
    start(database.url(Database.OARLOCK));
    TransactionTemplate outer = context.getBean(TransactionTemplate.class);
    TransactionTemplate nested = new TransactionTemplate(outer.getTransactionManager());
    nested.setPropagationBehavior(TransactionDefinition.PROPAGATION_NESTED);

    outer.executeWithoutResult(
        whole -> {
          jdbc.update("DELETE FROM customer WHERE id = ?", 1);
          nested.executeWithoutResult(
              part -> {
                jdbc.update("DELETE FROM customer WHERE id = ?", 2);
                part.setRollbackOnly();
              });
          a.tries("LOCK RECORD customer (1) NOWAIT").fails(RECORD_LOCKED);
          a.runs("LOCK RECORD customer (2) NOWAIT");
        });

    assertThat(credits()).containsExactly(20, 30);
  }

  @Test
  void pgjdbcsClassNameMayStayInTheSettings() {
    start(
        database.url(Database.OARLOCK),
        "--spring.datasource.driver-class-name=org.postgresql.Driver");

    assertThat(jdbc.queryForList("SHOW LOCKS")).isEmpty();
  }

  @Test
  void otherUrlsAreLeftAlone() {
    start(database.url(Database.PLAIN), "--spring.flyway.url=${not.set}");

    assertThat(context.getBean(HikariDataSource.class).getDriverClassName())
        .isEqualTo("org.postgresql.Driver");
  }

  private void isTranslatedByPostgresCodes(SQLException conflict) {
    assertThat(new SQLErrorCodeSQLExceptionTranslator("PostgreSQL").translate("", null, conflict))
        .isInstanceOf(CannotAcquireLockException.class);
  }

  private void start(String url, String... more) {
    List<String> arguments = new ArrayList<>(List.of(more));
    arguments.add("--spring.datasource.url=" + url);
    arguments.add("--spring.datasource.username=" + database.login().getProperty("user"));
    arguments.add("--spring.datasource.password=" + database.login().getProperty("password", ""));
    arguments.add("--spring.datasource.hikari.maximum-pool-size=2");
    arguments.add("--spring.main.banner-mode=off");
    context = new SpringApplicationBuilder(Application.class).run(arguments.toArray(String[]::new));
    jdbc = context.getBean(JdbcTemplate.class);
  }
}
