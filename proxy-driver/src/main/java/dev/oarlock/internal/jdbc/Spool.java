package dev.oarlock.internal.jdbc;

import dev.oarlock.internal.error.Fault;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;
import org.postgresql.copy.CopyIn;
import org.postgresql.util.ByteStreamWriter;

/**
 * The data of a COPY, kept in memory at first and then in a private file that goes when it is
 * closed.
 */
final class Spool {
  private static final int CHUNK = 1 << 20;

  private final ByteArrayOutputStream tail = new ByteArrayOutputStream();
  private @Nullable FileChannel file;

  static byte[] bytesOf(ByteStreamWriter data) throws SQLException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try {
      data.writeTo(() -> bytes);
    } catch (IOException e) {
      throw failure(e);
    }
    return bytes.toByteArray();
  }

  void write(byte[] data, int offset, int length) throws SQLException {
    tail.write(data, offset, length);
    if (tail.size() < CHUNK) {
      return;
    }
    try {
      if (file == null) {
        file =
            FileChannel.open(
                Files.createTempFile("oarlock-copy", null),
                StandardOpenOption.READ,
                StandardOpenOption.WRITE,
                StandardOpenOption.DELETE_ON_CLOSE);
      }
      for (ByteBuffer chunk = ByteBuffer.wrap(tail.toByteArray()); chunk.hasRemaining(); ) {
        file.write(chunk);
      }
      tail.reset();
    } catch (IOException e) {
      throw failure(e);
    }
  }

  void playTo(CopyIn copy) throws SQLException {
    try {
      for (long position = 0; file != null && position < file.size(); ) {
        byte[] chunk = new byte[CHUNK];
        int read = file.read(ByteBuffer.wrap(chunk), position);
        copy.writeToCopy(chunk, 0, read);
        position += read;
      }
    } catch (IOException e) {
      throw failure(e);
    }
    copy.writeToCopy(tail.toByteArray(), 0, tail.size());
  }

  void close() {
    try {
      if (file != null) {
        file.close();
      }
    } catch (IOException e) {
      System.getLogger("dev.oarlock")
          .log(System.Logger.Level.WARNING, "The temporary file of a COPY could not be closed", e);
    }
  }

  private static SQLException failure(IOException cause) {
    return new SQLException(
        "Oarlock: the data of the COPY could not be kept for a second try",
        Fault.DATA_NOT_KEPT.sqlState(),
        cause);
  }
}
