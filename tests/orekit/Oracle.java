import java.lang.management.ManagementFactory;
import java.lang.reflect.Proxy;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.hipparchus.linear.RealMatrix;
import org.orekit.bodies.CelestialBody;
import org.orekit.bodies.CelestialBodyFactory;
import org.orekit.data.DataSource;
import org.orekit.files.ccsds.ndm.ParserBuilder;
import org.orekit.files.ccsds.ndm.cdm.Cdm;
import org.orekit.frames.Frame;
import org.orekit.frames.FramesFactory;
import org.orekit.frames.LOFType;
import org.orekit.orbits.CartesianOrbit;
import org.orekit.propagation.StateCovariance;
import org.orekit.ssa.collision.shorttermencounter.probability.twod.Patera2005;
import org.orekit.time.AbsoluteDate;
import org.orekit.time.DateComponents;
import org.orekit.time.OffsetModel;
import org.orekit.time.TimeScalesFactory;
import org.orekit.utils.Constants;
import org.orekit.utils.TimeStampedPVCoordinates;

/**
 * Orekit as an independent reader and a peer. It uses no data files and no network.
 *
 * <p>Arguments: the IERS leap-second file, then files. For an .oem, .xml or .ocm it prints each
 * state and covariance, in SI units and EME2000. For a .cdm it prints the 2D probability and the
 * microseconds that it takes.
 */
public class Oracle {
    static final AbsoluteDate ORIGIN = new AbsoluteDate(2000, 1, 1, TimeScalesFactory.getTAI());
    static final Frame EME2000 = FramesFactory.getEME2000();
    static final int TIMED_CALLS = 300;

    public static void main(String[] arguments) throws Exception {
        supplyData(Path.of(arguments[0]));
        for (String name : Arrays.copyOfRange(arguments, 1, arguments.length)) {
            if (name.endsWith(".ocm")) {
                readOcm(name);
            } else if (name.endsWith(".cdm")) {
                timeProbability(name);
            } else {
                readOem(name);
            }
        }
    }

    static void supplyData(Path leapSeconds) throws Exception {
        List<OffsetModel> offsets = new ArrayList<>();
        for (String line : Files.readAllLines(leapSeconds)) {
            if (!line.isBlank() && !line.startsWith("#")) {
                int[] cells = Arrays.stream(line.trim().split("\\s+"))
                        .mapToInt(cell -> (int) Double.parseDouble(cell)).toArray();
                offsets.add(new OffsetModel(new DateComponents(cells[3], cells[2], cells[1]), cells[4]));
            }
        }
        TimeScalesFactory.addUTCTAIOffsetsLoader(() -> offsets);
        // The parsers look these bodies up but use no position, so no JPL ephemeris is needed.
        for (String body : List.of("Earth", "Moon", "Sun", CelestialBodyFactory.SOLAR_SYSTEM_BARYCENTER)) {
            CelestialBodyFactory.addCelestialBodyLoader(body, Oracle::namedBody);
        }
    }

    static CelestialBody namedBody(String name) {
        return (CelestialBody) Proxy.newProxyInstance(
                Oracle.class.getClassLoader(), new Class<?>[] {CelestialBody.class},
                (proxy, method, values) -> switch (method.getName()) {
                    case "getName" -> name;
                    case "getGM" -> Constants.EGM96_EARTH_MU;
                    case "getInertiallyOrientedFrame" -> FramesFactory.getGCRF();
                    default -> throw new UnsupportedOperationException(method.getName());
                });
    }

    static void readOem(String name) {
        for (var segment : new ParserBuilder().buildOemParser().parseMessage(new DataSource(name)).getSegments()) {
            var states = segment.getCoordinates();
            for (int row = 0; row < states.size(); row++) {
                var covariance = segment.getCovarianceMatrices().get(row);
                require(segment.getFrame() == EME2000 && covariance.getReferenceFrame().asFrame() == EME2000);
                print(name, states.get(row), covariance.getEpoch(), covariance.getCovarianceMatrix());
            }
        }
    }

    static void readOcm(String name) {
        var data = new ParserBuilder().buildOcmParser().parseMessage(new DataSource(name)).getData();
        for (int block = 0; block < data.getTrajectoryBlocks().size(); block++) {
            var trajectory = data.getTrajectoryBlocks().get(block);
            var covariances = data.getCovarianceBlocks().get(block);
            var axes = covariances.getMetadata().getCovReferenceFrame().asOrbitRelativeFrame();
            var states = trajectory.getCoordinates();
            require(trajectory.getFrame() == EME2000 && axes.isQuasiInertial());
            for (int row = 0; row < states.size(); row++) {
                var given = covariances.getCovariances().get(row);
                var orbit = new CartesianOrbit(states.get(row), EME2000, Constants.EGM96_EARTH_MU);
                var covariance = new StateCovariance(given.getMatrix(), given.getDate(), axes.getLofType());
                print(name, states.get(row), given.getDate(), covariance.changeCovarianceFrame(orbit, EME2000).getMatrix());
            }
        }
    }

    static void timeProbability(String name) {
        Cdm cdm = new ParserBuilder().buildCdmParser().parseMessage(new DataSource(name));
        String comment = cdm.getMetadataObject1().getComments().stream()
                .filter(line -> line.startsWith("HBR")).findFirst().orElseThrow();
        double radius = Double.parseDouble(comment.replaceAll("[^0-9.]", ""));
        var method = new Patera2005();
        var first = orbit(cdm, 0);
        var second = orbit(cdm, 1);
        var firstCovariance = covariance(cdm, 0, first);
        var secondCovariance = covariance(cdm, 1, second);
        double probability = 0;
        var clock = ManagementFactory.getThreadMXBean();
        long start = clock.getCurrentThreadCpuTime();
        for (int call = 0; call < TIMED_CALLS; call++) {
            probability = method.compute(first, firstCovariance, second, secondCovariance, radius).getValue();
        }
        double microseconds = (clock.getCurrentThreadCpuTime() - start) / 1e3 / TIMED_CALLS;
        System.out.println(name + "\t" + probability + " " + microseconds);
    }

    static CartesianOrbit orbit(Cdm cdm, int object) {
        var state = cdm.getSegments().get(object).getData().getStateVectorBlock();
        var coordinates = new TimeStampedPVCoordinates(
                cdm.getRelativeMetadata().getTca(), state.getPositionVector(), state.getVelocityVector());
        return new CartesianOrbit(coordinates, EME2000, Constants.EGM96_EARTH_MU);
    }

    static StateCovariance covariance(Cdm cdm, int object, CartesianOrbit orbit) {
        var matrix = cdm.getSegments().get(object).getData().getRTNCovarianceBlock().getRTNCovarianceMatrix();
        return new StateCovariance(matrix.getSubMatrix(0, 5, 0, 5), orbit.getDate(), LOFType.QSW_INERTIAL)
                .changeCovarianceFrame(orbit, EME2000);
    }

    static void print(String name, TimeStampedPVCoordinates state, AbsoluteDate date, RealMatrix covariance) {
        require(date.equals(state.getDate()));
        var line = new StringBuilder(name).append('\t').append(date.durationFrom(ORIGIN));
        var rows = new ArrayList<>(List.of(state.getPosition().toArray(), state.getVelocity().toArray()));
        rows.addAll(List.of(covariance.getData()));
        rows.stream().flatMapToDouble(Arrays::stream).forEach(value -> line.append(' ').append(value));
        System.out.println(line);
    }

    static void require(boolean condition) {
        if (!condition) {
            throw new IllegalStateException("a frame or an epoch is not the one expected");
        }
    }
}
