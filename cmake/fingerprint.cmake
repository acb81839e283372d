# Run by the build: writes OUTPUT, a source file that holds a digest of the files that LIST names, below ROOT,
# and of PLATFORM.
file(STRINGS ${LIST} sources)
set(digests ${PLATFORM})
foreach(source ${sources})
  file(SHA256 ${ROOT}/${source} digest)
  string(APPEND digests " ${source} ${digest}")
endforeach()
string(SHA256 fingerprint "${digests}")
string(SUBSTRING ${fingerprint} 0 16 fingerprint)
file(WRITE ${OUTPUT} "#include \"runtime/io/fingerprint.h\"

const char* reckon::build_fingerprint() {
  return \"${fingerprint}\";
}
")
