package dev.oarlock.internal.sql.syntax;

import dev.oarlock.internal.sql.text.Decoding;
import java.util.Set;

/** The classes of PostgreSQL's keywords that decide what a word can be. */
public final class Keywords {
  /** Unless quoted or qualified, never the name of a table, a column or a function. */
  public static final Set<String> RESERVED =
      setOf(
          """
          all analyse analyze and any array as asc asymmetric both case cast check collate column
          constraint create current_catalog current_date current_role current_time
          current_timestamp current_user default deferrable desc distinct do else end except false
          fetch for foreign from grant group having in initially intersect into lateral leading
          limit localtime localtimestamp not null offset on only or order placing primary
          references returning select session_user some symmetric table then to trailing true
          union unique user using variadic when where window with
          """);

  /** Not the name of a table or a column either, but allowed for a function. */
  static final Set<String> FUNCTION_ONLY =
      setOf(
          """
          authorization binary collation concurrently cross current_schema freeze full ilike inner
          is isnull join left like natural notnull outer overlaps right similar tablesample verbose
          """);

  /** Allowed for a table or a column, but syntax if a parenthesis follows. */
  public static final Set<String> NEVER_CALLED =
      setOf(
          """
          between bit char character coalesce dec decimal exists extract float greatest grouping
          interval least nchar normalize nullif numeric operator position row time timestamp treat
          trim values varchar xmlattributes xmlconcat xmlelement xmlexists xmlforest xmlnamespaces
          xmlparse xmlpi xmlroot xmlserialize xmltable
          """);

  public static final Set<String> SET_OPERATORS = setOf("union intersect except");

  /** Those that end the select list or the clause before them. None can be an alias without AS. */
  static final Set<String> CLAUSES =
      setOf(
          """
          into from where group having window order limit offset fetch for union intersect except
          returning
          """);

  /** They decide what a name leads to, or whether a table's records can be named. */
  private static final Set<String> NAME_SETTINGS =
      setOf(
          """
          search_path role session_authorization session_replication_role
          lc_monetary quote_all_identifiers extra_float_digits
          """);

  private Keywords() {}

  static boolean isReserved(String word) {
    return RESERVED.contains(word) || FUNCTION_ONLY.contains(word);
  }

  /** The words of a text. */
  public static Set<String> setOf(String words) {
    return Set.of(words.strip().split("\\s+"));
  }

  public static boolean decidesSearchPath(String setting) {
    return NAME_SETTINGS.contains(Decoding.fold(setting));
  }
}
