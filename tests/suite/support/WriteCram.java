import htsjdk.samtools.*;
import java.io.File;

/** Usage: WriteCram IN.sam REFERENCE.fa OUT.cram */
class WriteCram {
    public static void main(String[] paths) throws Exception {
        SamReaderFactory lenient = SamReaderFactory.make().validationStringency(ValidationStringency.SILENT);
        try (SamReader in = lenient.open(new File(paths[0]));
             SAMFileWriter out = new SAMFileWriterFactory()
                 .makeCRAMWriter(in.getFileHeader(), true, new File(paths[2]), new File(paths[1]))) {
            in.forEach(out::addAlignment);
        }
    }
}
