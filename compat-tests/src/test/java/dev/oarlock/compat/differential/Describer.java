package dev.oarlock.compat.differential;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.io.StringWriter;
import java.lang.reflect.Array;
import java.sql.BatchUpdateException;
import java.sql.ParameterMetaData;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.Wrapper;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.Iterator;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** Turns what JDBC calls give into text that is equal where an application sees no difference. */
final class Describer {
  private static final int LONGEST_CHAIN = 20;

  /** Identity hashes, the OIDs of new large objects, and the class of a refused argument. */
  private static final Pattern DIFFERS_IN_EVERY_RUN =
      Pattern.compile("@\\p{XDigit}+|\\b\\d{5,}|instance of [\\w.]+");

  private final IdentityHashMap<Object, Integer> identities = new IdentityHashMap<>();

  String describe(Object value) {
    try {
      return DIFFERS_IN_EVERY_RUN.matcher(text(value)).replaceAll("#");
    } catch (SQLException | IOException e) {
      return "unreadable: " + describe(e);
    }
  }

  private String text(Object value) throws SQLException, IOException {
    if (value == null) {
      return "null";
    } else if (value instanceof SQLException error) {
      return error(error);
    } else if (value instanceof Throwable thrown) {
      // The JVM words these, from the names of variables.
      return thrown instanceof NullPointerException ? "NullPointerException" : thrown.toString();
    } else if (value instanceof ResultSetMetaData columns) {
      return columns(columns);
    } else if (value instanceof ParameterMetaData parameters) {
      return parameters(parameters);
    } else if (value instanceof Wrapper) {
      return "object " + identities.computeIfAbsent(value, first -> identities.size());
    } else if (value instanceof java.sql.Array array) {
      return "array " + array;
    } else if (value instanceof InputStream stream) {
      return text(stream.readAllBytes());
    } else if (value instanceof Reader reader) {
      StringWriter all = new StringWriter();
      reader.transferTo(all);
      return all.toString();
    } else if (value instanceof byte[] bytes) {
      return "bytes " + new String(bytes, ISO_8859_1);
    } else if (value instanceof List<?> list) {
      return text(list.toArray());
    } else if (value.getClass().isArray()) {
      return IntStream.range(0, Array.getLength(value))
          .mapToObj(i -> describe(Array.get(value, i)))
          .collect(joining(", ", "[", "]"));
    }
    return value.getClass().getSimpleName() + " " + value;
  }

  private String error(SQLException first) {
    StringBuilder text = new StringBuilder();
    Iterator<Throwable> chain = first.iterator();
    // The driver's chain of a batch's errors can be a cycle.
    for (int i = 0; i < LONGEST_CHAIN && chain.hasNext(); i++) {
      Throwable link = chain.next();
      text.append(i == 0 ? "" : " then ").append(link);
      if (link instanceof SQLException error) {
        text.append(" state_%s code %s".formatted(error.getSQLState(), error.getErrorCode()));
      }
      if (link instanceof BatchUpdateException batch) {
        text.append(" counts ").append(describe(batch.getLargeUpdateCounts()));
      }
    }
    return text.toString();
  }

  private static String columns(ResultSetMetaData metadata) throws SQLException {
    List<Object> facts = new ArrayList<>();
    for (int i = 1; i <= metadata.getColumnCount(); i++) {
      facts.add(metadata.getColumnLabel(i));
      facts.add(metadata.getColumnTypeName(i));
      facts.add(metadata.getTableName(i));
      facts.add(metadata.isNullable(i));
    }
    return "columns " + facts;
  }

  private static String parameters(ParameterMetaData metadata) throws SQLException {
    List<String> types = new ArrayList<>();
    for (int i = 1; i <= metadata.getParameterCount(); i++) {
      types.add(metadata.getParameterTypeName(i));
    }
    return "parameters " + types;
  }
}
