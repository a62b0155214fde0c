package dev.oarlock.internal.sql;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.sql.shape.Directive;
import dev.oarlock.internal.sql.shape.Shape;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SessionEffectsTest {
  @ParameterizedTest
  @CsvSource(
      delimiterString = "==>",
      quoteCharacter = '`',
      textBlock =
          """
          START TRANSACTION READ ONLY ==> Begin[]
          COMMIT AND CHAIN ==> End[commit=true]
          ABORT ==> End[commit=false]
          SAVEPOINT "A" ==> SetSavepoint[name=A]
          RELEASE savepoint ==> ReleaseSavepoint[name=savepoint]
          ROLLBACK WORK TO SAVEPOINT a ==> RollbackTo[name=a]
          PREPARE TRANSACTION 'x' ==> PrepareTransaction[id=Literal[token=2, negated=false]]
          ROLLBACK PREPARED 'x' ==> EndPrepared[id=Literal[token=2, negated=false]]
          SET LOCAL search_path = a, 'b' ==> SetSearchPath[schemas=[Span[from=4, to=5], Span[from=6, to=7]]]
          SET SCHEMA 'a' ==> SetSearchPath[schemas=[Span[from=2, to=3]]]
          SET search_path TO DEFAULT ==> SetSearchPath[schemas=[]]
          EXPLAIN ANALYZE CREATE TABLE x AS EXECUTE p (?) ==> Execute[name=p, arguments=[Parameter[index=1]]]
          EXPLAIN EXECUTE p ==> null
          DEALLOCATE PREPARE p ==> Deallocate[name=p]
          DEALLOCATE ALL ==> Deallocate[name=null]
          DO $$ x $$ ==> Block[token=1, language=plpgsql]
          DO LANGUAGE 'plperl' $$ x $$ ==> Block[token=3, language=plperl]
          DISCARD ALL ==> DiscardAll[]
          """)
  void directives(String sql, String expected) {
    assertThat(String.valueOf(Shapes.of(sql).first().directive())).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = "==>",
      quoteCharacter = '`',
      textBlock =
          """
          UPDATE t SET a = 1 ==> COUNTS_TARGET_ROWS
          SELECT * FROM t FOR UPDATE ==> COUNTS_TARGET_ROWS
          SELECT * FROM t OFFSET 1 FOR UPDATE ==> ``
          WITH d AS (DELETE FROM t) SELECT 1 ==> ``
          EXPLAIN ANALYZE DELETE FROM t ==> ``
          LOCK t NOWAIT ==> NOWAIT NO_SNAPSHOT
          SET work_mem = 1 ==> NO_SNAPSHOT
          SET LOCAL SESSION AUTHORIZATION x ==> CHANGES_SEARCH_PATH NO_SNAPSHOT
          RESET ROLE ==> CHANGES_SEARCH_PATH NO_SNAPSHOT
          RESET ALL ==> CHANGES_SEARCH_PATH NO_SNAPSHOT
          SELECT pg_catalog.set_config('app.user', ?, true) ==> ``
          SELECT set_config('Search_Path', 'a', true) ==> CHANGES_SEARCH_PATH
          SELECT set_config('search' || '_path', 'a', true) ==> CHANGES_SEARCH_PATH
          DECLARE c CURSOR FOR TABLE t ==> RUNS_LATER
          VACUUM ==> OWN_TRANSACTION
          CALL p() ==> OWN_TRANSACTION PROCEDURAL
          CREATE INDEX CONCURRENTLY ON t (a) ==> CHANGES_CATALOG OWN_TRANSACTION
          CREATE TEMP TABLE x (a int) ==> CHANGES_TEMPORARY
          SELECT 1 INTO pg_temp.x ==> CHANGES_TEMPORARY
          SELECT 1 INTO temp ==> CHANGES_CATALOG
          CREATE VIEW v AS SELECT 1 ==> CHANGES_CATALOG REWIRES
          GRANT UPDATE ON t TO x ==> CHANGES_CATALOG
          DROP TYPE x CASCADE ==> CHANGES_CATALOG WRITES_ANYTHING
          """)
  void traits(String sql, String expected) {
    assertThat(Shapes.sorted(Shapes.of(sql).first().traits(), " ")).isEqualTo(expected);
  }

  @Test
  void prepareHoldsTheShapeOfItsBody() {
    Shapes shapes = Shapes.of("PREPARE transaction (int) AS DELETE FROM t WHERE id = $1");
    Shape body = ((Directive.Prepare) shapes.first().directive()).body();
    assertThat(shapes.filter(body.rowTargets().get(0).filter())).isEqualTo("id=$1");
  }
}
