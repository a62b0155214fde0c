package dev.oarlock.internal.sql;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.sql.routine.BodyBuilder;
import dev.oarlock.internal.sql.routine.RoutineBody;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class RoutineBodyTest {
  @ParameterizedTest
  @CsvSource(
      delimiterString = "==>",
      quoteCharacter = '`',
      textBlock =
          """
          DECLARE n int := f(); c CURSOR (k int) FOR TABLE t; r t%ROWTYPE; BEGIN END ==> f(); t
          BEGIN PERFORM f(a) FROM t; SELECT a, b INTO STRICT x, y FROM u; END ==> t f(); u
          BEGIN left := (SELECT a FROM t); $1 = f(); END ==> t; f()
          BEGIN INSERT INTO t VALUES (1) RETURNING id INTO x; END ==> INSERT:t
          BEGIN IF f() THEN DELETE FROM t; ELSIF g() THEN x[h()] := a FROM u; ELSE NULL; END IF; END ==> f(); DELETE:t; g(); h(); u
          BEGIN CASE f() WHEN 1 THEN DELETE FROM t; WHEN g() THEN DELETE FROM u; END CASE; END ==> f(); DELETE:t; g(); DELETE:u
          BEGIN IF CASE WHEN a THEN f() END THEN DELETE FROM t; END IF; END ==> f(); DELETE:t
          <<l>> BEGIN FOR r IN SELECT * FROM t FOR UPDATE LOOP EXIT l WHEN f(); END LOOP; END l ==> LOCK_WRITE:t; f()
          BEGIN FOR i IN REVERSE f()..1 LOOP WHILE g() LOOP DELETE FROM t; END LOOP; END LOOP; END ==> f(); g(); DELETE:t
          BEGIN FOREACH x IN ARRAY f() LOOP CALL p(x); END LOOP; END ==> f(); p()
          BEGIN OPEN c FOR TABLE t; FETCH c INTO x; RETURN QUERY DELETE FROM u RETURNING *; END ==> t; DELETE:u
          BEGIN RAISE NOTICE '%', f() USING HINT = g(); EXCEPTION WHEN others THEN DELETE FROM t; END ==> f(); g(); DELETE:t
          `#variable_conflict use_column BEGIN DO $x$ BEGIN DELETE FROM t; END $x$; END` ==> DELETE:t
          """)
  void readsPlpgsql(String source, String expected) {
    RoutineBody body = BodyBuilder.ofRoutine(source, "plpgsql");
    assertThat(Shapes.footprint(body.statements()).replace("?", "")).isEqualTo(expected);
    assertThat(body.readable()).isTrue();
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = "==>",
      quoteCharacter = '`',
      textBlock =
          """
          DELETE FROM t; SELECT f($1) ==> DELETE:t; f()
          BEGIN ATOMIC DELETE FROM t; RETURN f(); END ==> DELETE:t; f()
          RETURN (SELECT a FROM t) ==> t
          """)
  void readsSql(String source, String expected) {
    RoutineBody body = BodyBuilder.ofRoutine(source, "sql");
    assertThat(Shapes.footprint(body.statements()).replace("?", "")).isEqualTo(expected);
    assertThat(body.statements()).allMatch(shape -> shape.directive() == null);
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = "==>",
      quoteCharacter = '`',
      textBlock =
          """
          CREATE RULE r AS ON DELETE TO t DO INSTEAD NOTHING; ==> ``
          CREATE RULE r AS ON UPDATE TO t WHERE f(old.a) DO UPDATE u SET a = new.a; ==> f(); UPDATE:u
          CREATE RULE r AS ON INSERT TO t DO INSTEAD ( DELETE FROM u; DELETE FROM v; ); ==> DELETE:u; DELETE:v
          """)
  void readsRules(String definition, String expected) {
    assertThat(Shapes.footprint(BodyBuilder.ofRule(definition).statements())).isEqualTo(expected);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "EXECUTE f() INTO x USING 1",
        "FOR r IN EXECUTE f() LOOP END LOOP",
        "OPEN c FOR EXECUTE f()",
        "RETURN QUERY EXECUTE f()"
      })
  void dynamicSqlIsNotReadable(String statement) {
    RoutineBody body =
        BodyBuilder.ofRoutine("BEGIN " + statement + "; DELETE FROM t; END", "plpgsql");
    assertThat(body.readable()).isFalse();
    assertThat(Shapes.footprint(body.statements())).isEqualTo("f(); DELETE:t");
  }

  @Test
  void anotherLanguageMayDoAnything() {
    assertThat(BodyBuilder.ofRoutine("x", "c"))
        .isEqualTo(new RoutineBody(List.of(), false, Set.of(), true, false));
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = "==>",
      quoteCharacter = '`',
      textBlock =
          """
          BEGIN IF NEW.a = 1 THEN RETURN NULL; END IF; x := NEW.b; RETURN OLD; END ==> `` ==> false
          BEGIN NEW.a := 1; new."B" = 2; NEW.c[1] := 3; fn.new.d := 4; RETURN NEW; END ==> B a c d ==> false
          BEGIN SELECT 1, 2 INTO x, NEW.a; EXECUTE q INTO NEW.b; CALL p(v => NEW.c); RETURN NEW; END ==> a b c ==> false
          BEGIN GET DIAGNOSTICS NEW.a = ROW_COUNT; FOR NEW.b IN TABLE t LOOP END LOOP; END ==> a b ==> false
          BEGIN OLD.a := 1; RETURN OLD; END ==> a ==> false
          BEGIN NEW := f(); RETURN NEW; END ==> `` ==> true
          BEGIN FETCH c INTO NEW; RETURN NEW; END ==> `` ==> true
          DECLARE n ALIAS FOR NEW; BEGIN RETURN NEW; END ==> `` ==> true
          BEGIN RETURN r; END ==> `` ==> true
          """)
  void followsNew(String source, String columns, boolean replaced) {
    RoutineBody body = BodyBuilder.ofRoutine(source, "plpgsql");
    assertThat(Shapes.sorted(body.newColumns(), " ")).isEqualTo(columns);
    assertThat(body.replacesNew()).isEqualTo(replaced);
  }
}
