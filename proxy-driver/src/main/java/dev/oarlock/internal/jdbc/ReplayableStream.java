package dev.oarlock.internal.jdbc;

import dev.oarlock.internal.error.Fault;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/**
 * An application's stream, which the driver reads when it would have read the original, and which
 * can be played again if it is not too long.
 */
final class ReplayableStream extends InputStream {
  /** What the driver reads on its own is recorded only this far, since it is seldom needed. */
  private static final int RECORDED_IN_PASSING = 1 << 20;

  private final InputStream source;
  private final long length;
  private @Nullable ByteArrayOutputStream recorded = new ByteArrayOutputStream();
  private InputStream readAhead = InputStream.nullInputStream();
  private byte @Nullable [] whole;

  /** The length is negative if it is not known. */
  ReplayableStream(InputStream source, long length) {
    this.source = source;
    this.length = length < 0 ? Long.MAX_VALUE : length;
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return readNBytes(one, 0, 1) == 0 ? -1 : Byte.toUnsignedInt(one[0]);
  }

  @Override
  public int read(byte[] buffer, int offset, int count) throws IOException {
    if (readAhead.available() > 0) {
      return readAhead.read(buffer, offset, count);
    }
    int read = source.read(buffer, offset, count);
    if (recorded != null && read > 0) {
      recorded.write(buffer, offset, read);
      recorded = recorded.size() > RECORDED_IN_PASSING ? null : recorded;
    }
    return read;
  }

  @Override
  public void close() throws IOException {
    source.close();
  }

  /** Reads the rest, and returns whether all of it is now at hand. */
  boolean keep() throws SQLException {
    ByteArrayOutputStream start = recorded;
    recorded = null;
    if (start != null) {
      try {
        byte[] rest =
            source.readNBytes(
                (int) Math.max(0, Math.min(length - start.size(), Values.LONGEST_KEPT + 1)));
        readAhead = new ByteArrayInputStream(rest);
        if (rest.length <= Values.LONGEST_KEPT) {
          start.write(rest);
          whole = start.toByteArray();
        }
      } catch (IOException e) {
        throw new SQLException(
            "Oarlock: a parameter's stream could not be read", Fault.DATA_NOT_KEPT.sqlState(), e);
      }
    }
    return whole != null;
  }

  /** The stream to bind: this one at first, and a fresh copy once it has been kept. */
  InputStream play() {
    return whole == null ? this : new ByteArrayInputStream(whole);
  }
}
