package dev.oarlock.compat.plan;

import static org.assertj.core.api.Assertions.assertThat;

import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.parallel.ResourceLock;

/**
 * The base of the planner's tests, which are tables of statements and answers. No test depends on
 * what another commits, so one database does for every mutant of the planner.
 */
@ResourceLock("workshop")
abstract class AtWorkshop {
  @FunctionalInterface
  interface Question {
    String answer(String sql) throws SQLException;
  }

  static Workshop workshop;

  @BeforeAll
  static void open() throws SQLException {
    if (workshop == null) {
      workshop = new Workshop();
    }
  }

  /** A mutation run goes through this class once for each test and mutant. */
  @AfterAll
  static void close() throws SQLException {
    if (!Boolean.getBoolean("plan.keepDatabase")) {
      workshop.close();
      workshop = null;
    }
  }

  @BeforeEach
  void neverWait() throws SQLException {
    run("SET oarlock.lock_timeout = 1");
  }

  @AfterEach
  void tidyUp() throws SQLException {
    Workshop.run(workshop.holder, "DISCARD ALL");
    run("DISCARD ALL");
  }

  static void plans(String cases) {
    check(cases, sql -> Summary.of(run("EXPLAIN LOCKS " + sql)));
  }

  static void plansUnder(String setting, String value, String cases) throws SQLException {
    run("SET oarlock." + setting + " = " + value);
    try {
      plans(cases);
    } finally {
      run("RESET oarlock." + setting);
    }
  }

  /** Runs each statement and rolls it back. The answer is its count or its rows. */
  static void outcomes(String cases) throws SQLException {
    rolledBack(
        cases,
        sql ->
            run(sql).stream().map(row -> String.join(", ", row)).collect(Collectors.joining("; ")));
  }

  static void rolledBack(String cases, Question question) throws SQLException {
    workshop.worker.setAutoCommit(false);
    try {
      check(
          cases,
          sql -> {
            try {
              return question.answer(sql);
            } finally {
              workshop.worker.rollback();
            }
          });
    } finally {
      workshop.worker.setAutoCommit(true);
    }
  }

  /** Each line is SQL, an arrow, and the answer or an SQLState. */
  static void check(String cases, Question question) {
    List<String> answered = new ArrayList<>();
    for (String line : cases.lines().toList()) {
      String sql = line.substring(0, line.lastIndexOf(" =>"));
      String answer;
      try {
        answer = question.answer(sql);
      } catch (SQLException e) {
        answer = e.getSQLState();
      }
      answered.add((sql + " => " + answer).strip());
    }
    assertThat(answered).containsExactlyElementsOf(cases.lines().toList());
  }

  static List<List<String>> run(String sql) throws SQLException {
    return Workshop.run(workshop.worker, sql);
  }
}
