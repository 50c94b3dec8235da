//! The management beans that the JVM makes, and the notifications that it sends through them.

use super::{Callee, Model};
use crate::NodeId;
use crate::emit::Emitter;

const HELPER: &str = "sun/management/ManagementFactoryHelper";
const COLLECTOR: &str = "com/sun/management/internal/GarbageCollectorExtImpl";
const CREATE_COLLECTOR: &str =
    "createGarbageCollector:(Ljava/lang/String;Ljava/lang/String;)Ljava/lang/management/GarbageCollectorMXBean;";

pub(super) fn find(callee: &Callee) -> Option<Model> {
    Some(match callee.name {
        _ if !callee.class.contains("sun/management/") => return None,
        "getMemoryManagers0" => Model::instead(|e| {
            let manager = "createMemoryManager:(Ljava/lang/String;)Ljava/lang/management/MemoryManagerMXBean;";
            let collectors = [HELPER, COLLECTOR].map(|it| e.run(&format!("{it}.{CREATE_COLLECTOR}"), &[e.literal; 2]));
            let manager = e.run(&format!("{HELPER}.{manager}"), &[e.literal]);
            returns_all(e, &[collectors[0], collectors[1], manager]);
        }),
        "getMemoryPools0" => Model::instead(|e| {
            let pool = "createMemoryPool:(Ljava/lang/String;ZJJ)Ljava/lang/management/MemoryPoolMXBean;";
            let pool = e.run(&format!("{HELPER}.{pool}"), &[e.literal]);
            returns_all(e, &[pool]);
        }),
        "setNotificationEnabled" => Model::instead(|e| {
            let texts = "Ljava/lang/String;".repeat(3);
            let notify = format!("{COLLECTOR}.createGCNotification:(J{texts}Lcom/sun/management/GcInfo;)V");
            let info = e.placeholder(e.program.class_id("com/sun/management/GcInfo"));
            e.catching(|e| e.run(&notify, &[e.parameter(1), e.literal, e.literal, e.literal, info]));
        })
        .unordered(),
        "setPoolUsageSensor" | "setPoolCollectionSensor" => Model::instead(|e| {
            let usage = e.builtin("java/lang/management/MemoryUsage");
            e.catching(|e| {
                e.run("sun/management/Sensor.trigger:(ILjava/lang/management/MemoryUsage;)V", &[e.parameter(1), usage]);
                e.run("sun/management/Sensor.clear:(I)V", &[e.parameter(1)]);
            });
        })
        .unordered(),
        _ => return None,
    })
}

fn returns_all(e: &mut Emitter, beans: &[NodeId]) {
    let (class, beans) = (e.program.signature(e.method).result.reference(), e.union(beans));
    let array = e.array(class.expect("the method returns an array"), beans);
    e.returns(array);
}
