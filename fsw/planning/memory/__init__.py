"""The scratch memory and the work meter, and ways to use arrays without allocating."""
