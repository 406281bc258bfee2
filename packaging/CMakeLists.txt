# The program has its scripts compiled in. The installed copies are for reading, for starting one's own
# from, and for editors.
set(data ${CMAKE_INSTALL_DATADIR}/tickbench)
install(TARGETS tickbench)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/scripts/ DESTINATION ${data})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/LICENSE
        DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES tickbench.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES tickbench.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions
        RENAME tickbench)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The tickbench maintainers")
set(CPACK_PACKAGE_DESCRIPTION "Lua scripts drive real or simulated chips, capture their pins, and get a
verdict on every row of the datasheet's timing tables.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION electronics)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# Loaded on demand, so dpkg-shlibdeps cannot see it.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libsigrok4 (>= 0.5.2)")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "avrdude, pulseview, sigrok-firmware-fx2lafw")
include(CPack)
