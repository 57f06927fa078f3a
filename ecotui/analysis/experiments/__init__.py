"""What a sweep shows: summaries over replicates, sensitivity and crossings."""
