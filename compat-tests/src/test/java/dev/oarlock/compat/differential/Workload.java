package dev.oarlock.compat.differential;

import java.util.List;

/** The tables and SQL of the random programs. None of it touches the record in {@link #LOCK}. */
final class Workload {
  static final String SCHEMA =
      """
      CREATE TABLE item (
        id serial PRIMARY KEY, shelf int CHECK (shelf < 7), name text, data bytea, tags int[]);
      CREATE FUNCTION noisy(n int) RETURNS int LANGUAGE plpgsql
        AS 'BEGIN RAISE NOTICE ''saw %'', n; RETURN n; END';
      CREATE FUNCTION items(n int) RETURNS refcursor LANGUAGE plpgsql AS '
        DECLARE c refcursor;
        BEGIN OPEN c FOR SELECT id, name FROM item WHERE shelf = n ORDER BY id; RETURN c; END';
      CREATE PROCEDURE twice(INOUT n int) LANGUAGE plpgsql AS 'BEGIN n := 2 * n; END'
      """;

  static final String RESET =
      """
      TRUNCATE item;
      INSERT INTO item SELECT n, n % 3, 'item ' || n, 'ab', ARRAY[n] FROM generate_series(1, 6) n;
      INSERT INTO item VALUES (9000, -9, 'locked');
      SELECT setval('item_id_seq', 100)
      """;

  static final String CONTENTS = "SELECT item::text FROM item ORDER BY id";

  static final String LOCK = "LOCK RECORD item (9000)";

  static final List<String> PLAIN =
      List.of(
          "SELECT id, shelf, name, data, tags FROM item WHERE shelf >= 0 ORDER BY id",
          "SELECT id, shelf, name FROM item WHERE id < 5 ORDER BY id",
          "SELECT id, shelf, name FROM item WHERE shelf = 1 ORDER BY id FOR UPDATE",
          "SELECT name FROM item WHERE shelf >= 0 ORDER BY id FOR SHARE",
          "SELECT 1 / (3 - n) FROM generate_series(1, 5) n",
          "SELECT items(1)",
          "SELECT noisy(1); SELECT 2; SELECT 3",
          "UPDATE item SET name = 'one' WHERE id = 1",
          "UPDATE item SET name = name || '+' WHERE shelf = 1",
          "UPDATE item SET shelf = noisy(shelf) WHERE shelf = 2",
          "UPDATE item SET shelf = 7 WHERE shelf = 0",
          "UPDATE item SET nothing = 1 WHERE shelf = 0",
          "UPDATE item SET name = 'x' WHERE shelf = 1 AND nothing",
          "UPDATE item SET name = {fn ucase(name)} WHERE shelf = 2 RETURNING id, name, tags",
          "DELETE FROM item WHERE shelf = 0 RETURNING id; SELECT count(*) FROM item",
          "SELECT 1; DELETE FROM item WHERE shelf = 2; SELECT 2",
          "INSERT INTO item (shelf) VALUES (1), (2)",
          "INSERT INTO item (id) VALUES (2)",
          "INSERT INTO item (id, shelf) SELECT 2, 2 ON CONFLICT (id) DO UPDATE SET name = 'again'",
          "DROP TABLE IF EXISTS nowhere",
          "SELEC 1",
          "SELECT 'unfinished",
          "");

  /** In each, a text comes first if there are two parameters, and an integer last. */
  static final List<String> PREPARED =
      List.of(
          "SELECT id, shelf, name, data, tags FROM item WHERE shelf >= 0 AND id > ? ORDER BY id",
          "SELECT id, shelf, name FROM item WHERE shelf = ? ORDER BY id FOR UPDATE",
          "SELECT ?::text, noisy(?)",
          "UPDATE item SET name = ?::text WHERE id = ?",
          "UPDATE item SET name = ?::text WHERE shelf = ?",
          "UPDATE item SET name = ?::text WHERE shelf = ? RETURNING id, name",
          "UPDATE item SET shelf = noisy(shelf) + 3 WHERE shelf = ?",
          "UPDATE item SET name = ?::text WHERE shelf = 1; SELECT id FROM item WHERE id = ?",
          "DELETE FROM item WHERE id = ?",
          "DELETE FROM item WHERE shelf = ?",
          "INSERT INTO item (name, shelf) VALUES (?, ?)",
          "INSERT INTO item (name, id) VALUES (?, ?)",
          "INSERT INTO item (name, id) VALUES (?, ?) ON CONFLICT (id) DO UPDATE SET shelf = 2",
          "DELETE FROM nowhere WHERE id = ?");

  static final List<String> CALLS =
      List.of("{? = call noisy(?)}", "{? = call items(?)}", "CALL twice(?)");

  private Workload() {}
}
