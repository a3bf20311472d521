"""Plans attitude profiles, after Rigger, Juul Yde, Mueller and Companys."""
